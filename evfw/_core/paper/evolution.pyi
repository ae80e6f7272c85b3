from evfw._core.block import Block
from evfw._core.paper.archive import Archive
from evfw.arrays import Floats, Indices, Mask

class Evolution:
    archive: Archive
    width: int
    def __init__(
        self,
        block: Block,
        *,
        alpha: float,
        size: int,
        n_elites: int,
        n_mutants: int,
        elite_bias: float,
    ) -> None: ...
    def buy_none(self) -> Floats: ...
    def average_keys(self) -> Floats: ...
    def evaluate(self, bought: Mask) -> Floats: ...
    def try_flips(self, bought: Mask, resources: Indices, kept: Mask) -> Floats: ...
    def evolve(self, bought: Mask, generations: int, step: int) -> Floats: ...
