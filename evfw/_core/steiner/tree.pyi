from evfw._core.graph import Graph

class Tree:
    def __init__(self, graph: Graph) -> None: ...
