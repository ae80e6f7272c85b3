from evfw._core.graph import Graph
from evfw._core.heuristic import Heuristic
from evfw.arrays import Indices, Offsets

class MstApprox(Heuristic):
    def __init__(self, graph: Graph, terminal_starts: Offsets, terminals: Indices) -> None: ...
