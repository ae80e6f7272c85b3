from evfw._core.mst import Prim
from evfw._core.paper.decoder import Decoder
from evfw.arrays import Indices, Offsets

class HeapDecoder(Decoder):
    def __init__(self, prim: Prim, terminal_starts: Offsets, terminals: Indices) -> None: ...
