from evfw._core.graph import Graph
from evfw._core.moves import Moves

class SteinerMoves(Moves):
    def __init__(self, graph: Graph) -> None: ...
