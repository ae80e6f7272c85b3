from typing import Self

from evfw.arrays import Floats, Indices

class RuleMultipliers:
    costs: Floats
    rates: Floats
    offsets: Floats
    budget_price: float
    moves_costs: bool
    moves_rates: bool
    def __init__(
        self,
        listed: Floats,
        budget: float,
        budget_price: float,
        probabilities: Floats,
        rates: Floats,
        limits: tuple[float, float],
        offsets: Floats,
        arcs: tuple[Indices, int, int] | None,
    ) -> None: ...
    def copy(self) -> Self: ...
    @property
    def credit(self) -> float: ...
    def follow_purchases(self, bought: Floats, responses: Floats) -> None: ...
    def follow_later_costs(self, costs: Floats, responses: Floats) -> None: ...
