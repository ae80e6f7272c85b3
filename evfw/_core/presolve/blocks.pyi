from collections.abc import Callable

from evfw._core.graph import Graph
from evfw.arrays import Floats, Indices, Mask, Offsets

class Blocks:
    block: Indices
    top: Indices
    entry: Indices
    edge_block: Indices
    def __init__(self, graph: Graph, roots: Indices) -> None: ...
    def spread_up(self, marked: Mask, passes: Mask | None = None) -> Mask: ...

class Climb:
    def __init__(
        self,
        blocks: Blocks,
        starts: Offsets,
        terminals: Indices,
        penalties: Floats | None,
        tie: float,
    ) -> None: ...
    def survey(
        self, tolls: Callable[[int], Floats], weights: Floats
    ) -> tuple[Offsets, Offsets, Floats]: ...
    def demands(
        self, tolls: Callable[[int], Floats], counts: Offsets
    ) -> tuple[Offsets, Indices, Floats, Mask]: ...
