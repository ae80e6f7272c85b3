from numpy.typing import ArrayLike

from evfw.arrays import Floats, Offsets

class Heuristic:
    n_resources: int
    offers_bound: bool
    needs_gil: bool
    def __init__(self, n_resources: int) -> None: ...
    def prefers_cuts(self) -> bool: ...
    def make_fractional(self, form: str) -> object: ...
    def make_decoder(self) -> object: ...

def construct(heuristic: Heuristic, scenario: int, costs: Floats) -> tuple[Offsets, float]: ...
def improve(
    heuristic: Heuristic,
    scenario: int,
    costs: Floats,
    start: ArrayLike,
    service: float = 0.0,
    seed: int = 0,
) -> tuple[Offsets, float]: ...
def relax(
    heuristic: Heuristic, scenario: int, costs: Floats, rounds: int = 1, seed: int = 0
) -> tuple[float, Floats, Floats, Offsets, float]: ...
