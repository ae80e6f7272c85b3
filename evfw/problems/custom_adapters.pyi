from collections.abc import Callable

from evfw._core.heuristic import Heuristic
from evfw.arrays import Floats
from evfw.compiled import CompiledHeuristic

class PythonAdapter(Heuristic):
    def __init__(
        self,
        heuristic: Callable[[int, Floats], object],
        bound: Callable[[int, Floats], object] | None,
        n_resources: int,
        first: int,
    ) -> None: ...

class CompiledAdapter(Heuristic):
    def __init__(self, heuristic: CompiledHeuristic, first: int) -> None: ...
