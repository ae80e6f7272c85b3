"""The master of a first stage that is connected, has a budget, or minds risk."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from evfw._core.auto.primal.solutions import Solutions
from evfw._core.master.changes import Changes
from evfw.arrays import Floats, Mask
from evfw.risk import measure, worst_weights
from evfw.search.master.allocation import Allocation, Rates
from evfw.search.master.first_stage import FirstStageRules
from evfw.search.presolve import Part
from evfw.search.scenarios import Held, ScenarioSet

_ROUNDING = 1e-12
# Under risk, weights move by these shares toward the dearest scenarios, one choice after each.
_WEIGHT_STEPS = (0.3, 0.1)
# Every scenario keeps this share of its probability, or it would have no reason to improve.
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True)
class _Decision:
    bought: Mask
    objective: float
    later_costs: Floats
    budget_price: float


class CoupledAllocation(Allocation):
    """Chooses the first stage as a whole, and works out its objective exactly.

    The ledger then gets offers at which plain allocation would choose the same. So it tells which
    changes are promising, and the objective has the last word.
    """

    def __init__(self, scenarios: ScenarioSet, solutions: Held[Solutions], part: Part) -> None:
        super().__init__(scenarios, solutions)
        self._costs, self._risk = scenarios.first_stage_costs, part.rules.risk
        self._rules = FirstStageRules(part, self._costs)
        self.prices_are_exact = self._risk is None and part.rules.budget == math.inf
        self._dearest = part.rules.dearest / scenarios.unit
        self._is_connected = part.rules.connected
        self._offsets = part.rules.working_offsets(scenarios.n_scenarios, scenarios.unit)
        self._infeasible = _Decision(self._rules.required, math.inf, self.weights, 0.0)
        self._decision = self._infeasible

    @property
    def objective(self) -> float:
        """Infinite if no first stage was found that the rules allow."""
        return self._decision.objective

    @property
    def bought(self) -> Mask:
        return self._decision.bought

    def later_costs(self, bought: Mask) -> Floats:
        return super().later_costs(bought) + self._offsets

    def without_unused(self, used: Mask) -> Mask:
        return self.bought if self._is_connected else self.bought & used

    def decide(self, suggestion: Mask | None = None) -> None:
        self._accept(self._choose(suggestion))

    def adopt(self, changes: Changes, rates: Rates | None = None) -> bool:
        ledger, before = self.ledger, self.objective
        offers, totals = ledger.offers, self._totals
        chosen = ledger.choose(changes)
        attempts: list[tuple[Changes, Mask | None]] = [(chosen, None)]
        # Each trial as a whole too, since offers cannot tell what another first stage is worth.
        for trial, row in enumerate([] if rates is None else rates):
            wanted = np.where(row < 0, self.bought, row < 0.5) if self._risk else None
            attempts.append((changes.of_trial(trial), wanted))
        if not self.prices_are_exact and len(attempts) == 2:
            attempts.reverse()
        if any(self._try(*attempt) for attempt in attempts):
            return True
        # Last, what pays beside this very first stage.
        ledger.open(np.where(self.bought, 0.0, np.inf), totals)
        chosen = ledger.choose(changes)
        ledger.open(offers, totals)
        self._try(chosen, margin=-_ROUNDING)
        return self.objective < before

    def _try(
        self, changes: Changes, suggestion: Mask | None = None, margin: float = _ROUNDING
    ) -> bool:
        """Keep the changes if they save this share of the objective."""
        if not changes and suggestion is None:
            return False
        weights = self.weights
        self._solutions.call(Solutions.apply, changes)
        decision = self._choose(suggestion)
        if decision.objective < self.objective * (1 - margin):
            self._accept(decision)
            return True
        self._solutions.call(Solutions.undo, changes)
        self._set_weights(weights)
        return False

    def _choose(self, suggestion: Mask | None) -> _Decision:
        """The best of the present first stage and those that the scenarios' spending calls for."""
        found = [self._judge(self.bought, self.budget_price)] if self.objective < math.inf else []
        for step in _WEIGHT_STEPS if self._risk else [0.0]:
            self._latest_totals = self._solutions.total(Solutions.spending)
            gains = self._latest_totals[:-1] - self._costs
            forced = self._forced(gains)
            latest = self._complete(gains, forced)
            found.insert(0, latest)
            if self._risk and latest.objective < math.inf:
                probabilities = self._scenarios.weights
                worst = worst_weights(self._risk, latest.later_costs, probabilities)
                worst = np.maximum(worst, _LEAST_WEIGHT * probabilities)
                self._set_weights(self.weights + step * (worst - self.weights))
        if suggestion is not None and self._rules.allow(suggestion):
            found.append(self._judge(suggestion, latest.budget_price))
        elif suggestion is not None:
            # The best that can be made of it.
            raised = np.maximum(gains, np.where(self._costs < np.inf, _ROUNDING, -np.inf))
            mended = self._complete(np.where(suggestion, raised, np.minimum(gains, 0)), forced)
            found.append(replace(mended, budget_price=latest.budget_price))
        return min(found, key=attrgetter("objective"))

    def _forced(self, gains: Floats) -> Mask:
        """What is required, or used where it is not on sale. Its gain would drown the others."""
        if gains.max() < self._dearest:  # so no ceiling is paid
            return self._rules.required
        return self._rules.required | (self._solutions.total(Solutions.only_on_sale_now) > 0)

    def _complete(self, gains: Floats, forced: Mask) -> _Decision:
        chosen = self._rules.choose(gains, forced, self.budget_price)
        return self._infeasible if chosen is None else self._judge(*chosen)

    def _judge(self, bought: Mask, budget_price: float) -> _Decision:
        later = self.later_costs(bought)
        if later.max() == math.inf:
            return self._infeasible
        objective = measure(self._risk, later, self._scenarios.weights)
        objective += math.fsum(self._costs[bought].tolist())
        # Offsets cancel only up to rounding.
        return _Decision(bought, max(0.0, objective), later, budget_price)

    def _accept(self, decision: _Decision) -> None:
        self._decision, self.budget_price = decision, decision.budget_price
        self._totals = totals = (
            self._solutions.total(Solutions.spending) if self._risk else self._latest_totals
        )
        spending, offers = totals[:-1], (1 + self.budget_price) * self._costs
        disagrees = (spending >= offers) != decision.bought
        out_of_reach = 2 * spending + np.maximum(offers, 1)
        offers = np.where(disagrees, np.where(decision.bought, 0.0, out_of_reach), offers)
        self.ledger.open(offers, totals)

    def _set_weights(self, weights: Floats) -> None:
        if weights is not self.weights:
            self.weights = weights
            self._solutions.call(Solutions.set_weights, weights)
