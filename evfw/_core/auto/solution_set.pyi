import numpy as np
from numpy.typing import NDArray

from evfw._core.block import Block
from evfw.arrays import Floats, Mask

class SolutionSet:
    def __init__(self, block: Block) -> None: ...
    def load(self, block: Block, chosen: NDArray[np.uint8], services: Floats) -> None: ...
    def export(self) -> Mask: ...
