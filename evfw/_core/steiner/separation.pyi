from evfw._core.graph import Graph

class Separator:
    def __init__(self, graph: Graph) -> None: ...
