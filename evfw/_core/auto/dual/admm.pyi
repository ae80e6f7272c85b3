from collections.abc import Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.dual.purchases import Purchases
from evfw._core.fractional import State
from evfw._core.heuristic import Heuristic
from evfw._core.watch import Watch
from evfw.arrays import Floats

class Decision(IntEnum):
    OPEN = 0
    UNUSED = 1
    USED = 2
    UNAVAILABLE = 3

class AdmmEngine:
    def __init__(
        self,
        heuristics: Sequence[Heuristic],
        form: str,
        typical_prices: Floats,
        step_sizes: Floats,
        anchor: int,
        seed: int,
        watch: Watch,
    ) -> None: ...
    def make_state(self, row: int) -> State: ...
    def attach(
        self,
        purchases: Purchases,
        states: list[State],
        levels: Floats,
        decisions: NDArray[np.uint8],
        uses: Floats,
    ) -> None: ...
    def start_from(self, chosen: NDArray[np.uint8]) -> None: ...
    def iterate(
        self, weight: float, tolerance: float, sweeps: int, step: int, release: float = 0.0
    ) -> None: ...
    def bound(
        self,
        needed: Floats,
        guides: NDArray[np.uint8] | None,
        services: Floats,
        rises: Floats | None,
        step: int,
    ) -> Floats: ...
