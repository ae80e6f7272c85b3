from evfw._core.fractional import Fractional, State
from evfw._core.steiner.heuristic import SteinerHeuristic

class FlowState(State):
    def __init__(self, count: int, item_size: int) -> None: ...

class Flows(Fractional):
    def __init__(self, steiner: SteinerHeuristic) -> None: ...
