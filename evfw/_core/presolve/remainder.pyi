from evfw.arrays import Indices

class Remainder:
    def __init__(
        self, n_nodes: int, n_resources: int, edges: Indices, tails: Indices, heads: Indices
    ) -> None: ...
