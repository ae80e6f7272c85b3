from evfw.arrays import Floats, Ragged

class JointPrices:
    def __init__(
        self,
        weights: Floats,
        costs: Floats,
        caps: Floats,
        unprojected: Floats,
        surcharges: Floats,
        thresholds: Floats,
        members: Ragged,
        rows: Ragged,
    ) -> None: ...
    def settle(self, tolerance: float, most_sweeps: int, threads: int) -> None: ...
    def excesses(self, paid: Floats, threads: int) -> Floats: ...
    def export(self) -> Floats: ...
