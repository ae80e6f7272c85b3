from evfw._core.responses import Responses
from evfw.arrays import Floats

class Prices(Responses):
    def begin(self) -> None: ...
    def load(self, shifts: Floats) -> Floats: ...
    def relax(
        self,
        shifts: Floats,
        scales: Floats,
        strides: Floats,
        smoothing: float,
        reclaim: float,
        step: int,
    ) -> Floats: ...
    def certify(self, shifts: Floats, scales: Floats, step: int) -> Floats: ...
    def interest(self, shifts: Floats) -> Floats: ...
