from evfw._core.auto.primal.solutions import Solutions
from evfw._core.block import Block
from evfw.arrays import Floats, Indices, Ragged

class ReducedSolutions(Solutions):
    def __init__(
        self,
        block: Block,
        n_nodes: int,
        edges: Indices,
        tails: Indices,
        heads: Indices,
        terminals: Ragged,
    ) -> None: ...
    def costs(self) -> Floats: ...
