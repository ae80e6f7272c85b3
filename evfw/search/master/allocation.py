"""The master of a first stage in which each resource is decided on its own."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.primal.solutions import Solutions
from evfw._core.master.changes import Changes
from evfw._core.master.ledger import Ledger
from evfw.arrays import Floats, Mask
from evfw.search.scenarios import Held, ScenarioSet

# A row per trial: the multiple of its own cost that each scenario is to pay for a resource, so 0
# for a purchase. A negative rate leaves the resource at its marginal price.
Rates: TypeAlias = NDArray[np.float32]


class Allocation:
    """Buys a resource now exactly when the scenarios would spend as much on it later.

    The `ledger` prices changes to the solutions. Here its cost is the objective itself.
    """

    # Whether the ledger's offers hold for any solutions, and not just near the present ones.
    prices_are_exact = True

    def __init__(self, scenarios: ScenarioSet, solutions: Held[Solutions]) -> None:
        self._scenarios, self._solutions = scenarios, solutions
        self.ledger = Ledger(scenarios.n_resources)
        self.weights = scenarios.weights  # of each scenario in the ledger
        self.budget_price = 0.0  # what a further unit of budget would save

    @property
    def objective(self) -> float:
        return self.ledger.cost

    @property
    def bought(self) -> Mask:
        return self.ledger.purchases()

    def later_costs(self, bought: Mask) -> Floats:
        """What each scenario's solution costs it beside this first stage, as risk sees it."""
        return self._solutions.gather(Solutions.costs_beyond, bought.view(np.uint8))

    def without_unused(self, used: Mask) -> Mask:
        """The first stage, less what is free and serves no purpose."""
        return self.bought & used

    def decide(self, suggestion: Mask | None = None) -> None:
        """Choose the first stage for the solutions as they now are, no worse than `suggestion`."""
        spending = self._solutions.total(Solutions.spending)
        self.ledger.open(self._scenarios.first_stage_costs, spending)

    def adopt(self, changes: Changes, rates: Rates | None = None) -> bool:
        """Make those changes, proposed at `rates`, that lower the objective. True if any did."""
        chosen = self.ledger.choose(changes)
        if chosen:
            self._solutions.call(Solutions.apply, chosen)
            self.decide()
        return bool(chosen)
