import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.changes import Changes
from evfw._core.auto.solutions import Solutions
from evfw.arrays import Floats, Indices

class Responses(Solutions):
    def depart(self) -> None: ...
    def come_back(self) -> Changes: ...
    def respond(
        self,
        trials: Indices,
        spending: Floats,
        step: int,
        *,
        rates: NDArray[np.float32] | None = None,
        earlier: Changes | None = None,
        sample: Indices | None = None,
        from_guide: bool = False,
    ) -> Changes: ...
