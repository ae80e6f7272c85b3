from evfw._core.graph import Graph

class TreePieces:
    def __init__(self, graph: Graph) -> None: ...
