from numpy.typing import ArrayLike

from evfw.compiled import CompiledHeuristic

class Tour(CompiledHeuristic):
    def __init__(self, visits: ArrayLike) -> None: ...
