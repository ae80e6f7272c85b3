from evfw._core.steiner.tree import Tree

class TreeSearch:
    def __init__(self, tree: Tree) -> None: ...
