from evfw._core.layout.tree import Tree

class Cycle:
    def __init__(self, tree: Tree) -> None: ...
