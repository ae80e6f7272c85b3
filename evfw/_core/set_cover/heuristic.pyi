from evfw._core.heuristic import Heuristic
from evfw.arrays import Ragged

class SetCoverHeuristic(Heuristic):
    def __init__(self, members: Ragged, covers: Ragged, demands: Ragged) -> None: ...
