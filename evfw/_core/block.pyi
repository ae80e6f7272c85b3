from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from evfw._core.heuristic import Heuristic
from evfw._core.watch import Watch
from evfw.arrays import Floats

def working_costs(costs: Floats, unit: float | None) -> Floats: ...
def working_weights(probabilities: Floats) -> Floats: ...

class Block:
    problem: Any
    watch: Watch
    heuristics: list[Heuristic]
    n_resources: int
    n_scenarios: int
    n_chunks: int
    threads: int
    first: int
    seed: int
    unit: float
    def __init__(
        self,
        problem: object,
        *,
        heuristics: list[Heuristic],
        first_stage_costs: Floats,
        list_prices: Floats,
        matrix: NDArray[Any] | None,
        inflation: Floats | None,
        probabilities: Floats,
        unit: float | None,
        chunk_starts: Sequence[int],
        seed: int,
        watch: Watch,
    ) -> None: ...
    def set_ceilings(self, ceilings: Floats) -> None: ...
    def total_prices(self) -> Floats: ...
