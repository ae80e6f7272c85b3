from evfw._core.fractional import Fractional
from evfw._core.steiner.heuristic import SteinerHeuristic

class Flows(Fractional):
    def __init__(self, steiner: SteinerHeuristic) -> None: ...
