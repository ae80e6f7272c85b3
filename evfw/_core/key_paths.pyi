from evfw._core.tree import Tree

class KeyPaths:
    def __init__(self, tree: Tree) -> None: ...
