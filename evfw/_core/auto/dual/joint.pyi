from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.dual.joint_prices import JointPrices
from evfw._core.block import Block
from evfw._core.fractional import State
from evfw._core.heuristic import Heuristic
from evfw._core.watch import Watch
from evfw.arrays import Floats

class Decision(IntEnum):
    OPEN = 0
    UNUSED = 1
    USED = 2
    UNAVAILABLE = 3

def scenario_costs(block: Block) -> Floats: ...

class JointEngine:
    def __init__(
        self,
        heuristics: Sequence[Heuristic],
        form: str,
        typical_prices: Floats,
        penalties: Floats,
        settings: Any,
        seed: int,
        watch: Watch,
    ) -> None: ...
    def make_state(self, row: int) -> State: ...
    def attach(
        self,
        prices: JointPrices,
        states: list[State],
        levels: Floats,
        decisions: NDArray[np.uint8],
        uses: Floats,
    ) -> None: ...
    def iterate(
        self, iterations: int, weight: float, tolerance: float, most_sweeps: int, step: int
    ) -> None: ...
    def solve_alone(
        self,
        row: int,
        prices: Floats,
        decisions: NDArray[np.uint8],
        state: State,
        use: Floats,
        iterations: int,
        weight: float,
        step: int,
    ) -> tuple[float, float]: ...
    def bound(
        self,
        needed: Floats,
        guides: NDArray[np.uint8] | None,
        services: Floats,
        penalties: Floats | None,
        step: int,
    ) -> Floats: ...
