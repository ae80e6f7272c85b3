from typing import Any

from evfw.arrays import Floats

class Prices:
    def __init__(
        self,
        layout: Any,
        caps: Floats,
        rates: Floats,
        costs: Floats,
        unprojected: Floats,
        surcharges: Floats,
        thresholds: Floats,
    ) -> None: ...
    def settle(self, tolerance: float, most_sweeps: int, threads: int) -> None: ...
    def export(self) -> Floats: ...
    def excesses(self, paid: Floats, costs: Floats, threads: int) -> Floats: ...
