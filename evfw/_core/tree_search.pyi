from evfw._core.tree import Tree

class TreeSearch:
    def __init__(self, tree: Tree) -> None: ...
