import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.solution_set import SolutionSet
from evfw._core.block import Block
from evfw._core.layout.tree import Tree
from evfw._core.watch import Watch
from evfw.arrays import Floats

class Layout(Tree):
    work: int
    def sweep(
        self, temperature: float, seed: int, step: int, threads: int, watch: Watch
    ) -> float: ...
    def choose_served(self) -> Floats: ...

def keep_to(
    solutions: SolutionSet, block: Block, users: NDArray[np.uint64], paid: Floats
) -> None: ...
