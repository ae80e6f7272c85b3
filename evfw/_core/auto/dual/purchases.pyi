from evfw._core.auto.dual.prices import Prices
from evfw._core.auto.dual.rules import RuleMultipliers
from evfw.arrays import Floats, Mask

class Purchases:
    def __init__(
        self,
        prices: Prices,
        rules: RuleMultipliers,
        step_sizes: Floats,
        is_bought: Mask,
        is_barred: Mask,
        weight: float,
    ) -> None: ...
