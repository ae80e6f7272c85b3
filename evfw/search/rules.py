"""What ties a first stage together, beyond the price of each resource."""

import math
from dataclasses import dataclass, field

import numpy as np

from evfw.arrays import Floats, Indices
from evfw.risk import CVaR


@dataclass(frozen=True, eq=False)
class Rules:
    """The options of a solve that every method must honour.

    Required resources cost nothing here, since they are paid for in any case. So `budget` is
    what is left after them, in the user's units.

    `whole_chains` lets presolve merge a chain of resources although a part of it might be the
    better purchase. Lagrangian bounds still hold for every plan, but branching would not.

    No plan costs more than `dearest` in any scenario, in the user's units. Under rules that couple
    resources, what stands in for an infinite price is derived from it.

    `risk` is taken of each scenario's cost plus its entry in `offsets`, whose mean is 0.
    """

    connected: bool = False
    budget: float = math.inf
    risk: CVaR | None = None
    required: Indices = field(default_factory=lambda: np.empty(0, np.int32))
    whole_chains: bool = False
    dearest: float = 0.0
    offsets: Floats | None = None

    def working_offsets(self, n_scenarios: int, unit: float) -> Floats:
        return np.zeros(n_scenarios) if self.offsets is None else self.offsets / unit

    @property
    def may_buy_parts(self) -> bool:
        """Whether the best plan may buy only a part of a merged resource."""
        return self.whole_chains and (self.budget < math.inf or self.risk is not None)

    @property
    def couple_resources(self) -> bool:
        """False if each resource is simply bought now when scenarios would spend as much."""
        return self.connected or self.budget < math.inf or self.risk is not None
