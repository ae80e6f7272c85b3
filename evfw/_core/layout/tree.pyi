import numpy as np
from numpy.typing import NDArray

from evfw._core.graph import Graph
from evfw._core.layout.tariff import Tariff
from evfw.arrays import Floats, Indices, Offsets

class Tree:
    tariff: Tariff
    n_chords: int
    def __init__(
        self,
        graph: Graph,
        root: int,
        terminal_starts: Offsets,
        terminals: Indices,
        penalties: Floats | None,
        tariff: Tariff,
    ) -> None: ...
    def grow(self, lengths: Floats) -> Floats: ...
    def prices(self) -> Floats: ...
    def spending(self) -> Floats: ...
    def parents(self) -> Indices: ...
    def users_by_edge(self) -> NDArray[np.uint64]: ...
