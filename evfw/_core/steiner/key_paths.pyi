from evfw._core.steiner.tree import Tree

class KeyPaths:
    def __init__(self, tree: Tree) -> None: ...
