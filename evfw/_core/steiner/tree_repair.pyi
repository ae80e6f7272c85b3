from evfw._core.mst import Prim

class TreeRepair:
    def __init__(self, prim: Prim) -> None: ...
