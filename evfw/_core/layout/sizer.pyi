from numpy import uint8
from numpy.typing import NDArray

from evfw._core.layout.loaded import Catalogue
from evfw.arrays import Floats, Indices

class Sizer:
    def __init__(
        self,
        catalogue: Catalogue,
        parents: Indices,
        lengths: Floats,
        fixed: Floats,
        scaled: Floats,
        loads: Floats,
        stakes: Floats,
        signs: NDArray[uint8],
        inflation: Floats,
    ) -> None: ...
    def from_root(self, amounts: Floats) -> Floats: ...
    def choose(
        self,
        now: Floats,
        rate: float,
        weights: Floats,
        shadows: Floats,
        lowest: Indices,
        highest: Indices,
        connected: bool,
    ) -> Indices: ...
    def operate(self, choices: Indices, shadows: Floats) -> tuple[Floats, Floats]: ...
