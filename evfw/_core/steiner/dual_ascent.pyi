from evfw._core.graph import Graph

class DualAscent:
    def __init__(self, graph: Graph) -> None: ...
