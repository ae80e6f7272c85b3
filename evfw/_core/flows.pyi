from evfw._core.fractional import Fractional
from evfw._core.steiner import SteinerHeuristic

class Flows(Fractional):
    def __init__(self, steiner: SteinerHeuristic) -> None: ...
