"""What a problem offers to the exact method: its scenarios as linear constraints.

Rows speak of *items*. An item is a resource or, if the first stage must be connected, one of the
two directions of an edge: ``resource * n_directions + direction``.
"""

import copy
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from evfw.arrays import Floats, Indices, Mask, Offsets
from evfw.common.limits import check_memory
from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.risk import worst_weights
from evfw.search.exact.rows import Rows
from evfw.search.master.first_stage import BUDGET_TOLERANCE
from evfw.search.monitor import Draft
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

# Penalties, costs and masks for every resource in every scenario, and their temporaries.
_BYTES_PER_PAIR = 48
# HiGHS keeps several copies of a model while it branches.
_BYTES_PER_ENTRY = 300
# Before a search, size is judged as if it would rule out all but this share of the choices.
_HOPEFUL_SHARE = 0.05
_KERNEL_ROUNDING = 2.0**-31


@dataclass(frozen=True, eq=False)
class Solution:
    """A plan with its objective, and what each scenario pays beyond the first stage."""

    draft: Draft
    cost: float
    scenario_costs: Floats


class Formulation(ABC):
    """All scenarios as constraints on columns between 0 and 1. It must pickle.

    The first columns are binary, and each is one way for a scenario to use an item. They cost
    nothing here: buying is the same for all problems. Service columns follow. Costs are the
    scenario's own, without its probability.
    """

    uses: Offsets  # of each binary column: scenario * n_items + item
    service_owners: Offsets  # the scenario of each service column
    service_costs: Floats
    service_is_binary = True
    fixed_costs: Floats  # of each scenario
    rows: Rows
    lists_all_rows = False

    def separate(self, values: Floats) -> Rows:
        """Constraints, too many to list in `rows`, that `values` violate."""
        return Rows.stack([])

    @abstractmethod
    def service(self, chosen: Mask) -> Floats | None:
        """Each scenario's service cost with these uses, or None if one cannot be served."""


class FirstStage:
    """A binary column for each item on sale now, and then any helper columns. Here, no rows."""

    def __init__(self, items: Offsets) -> None:
        self.items = items
        self.n_columns = len(items)
        self.rows = Rows.stack([])

    def separate(self, values: Floats) -> Rows:
        """Constraints, too many to list in `rows`, that the values of these columns violate."""
        return Rows.stack([])

    def allows(self, chosen: Mask) -> bool:
        """Whether these of `items`, with what is required, may be bought."""
        return True


class Model(ABC):
    """A problem's data in working units, small enough to send to another process."""

    def __init__(self, problem: Problem, scenarios: ScenarioSet, rules: Rules) -> None:
        self.unit = scenarios.unit
        # Kernels see costs to 32 bits, which is too few to hold a budget or to tell whole costs.
        rounded, listed = scenarios.first_stage_costs, problem.first_stage_costs / self.unit
        is_listed = np.isclose(rounded, listed, rtol=_KERNEL_ROUNDING, atol=0)
        self.first_stage_costs: Floats = np.where(is_listed, listed, rounded)
        self.weights = scenarios.weights
        self.rules = rules
        self.n_scenarios, self.n_resources = scenarios.n_scenarios, scenarios.n_resources
        self.offsets = rules.working_offsets(self.n_scenarios, self.unit)
        self._given_costs = Internals(problem).costs

    @property
    def n_directions(self) -> int:
        return 2 if self.rules.connected else 1

    @property
    def budget(self) -> float:
        return self.rules.budget / self.unit * (1 + BUDGET_TOLERANCE)

    def later_costs(self) -> Floats:
        """What each resource costs in each scenario."""
        everything = np.arange(self.n_scenarios)[:, None], np.arange(self.n_resources)
        return self._given_costs.at(*everything) / self.unit

    def lone_costs(self) -> Floats:
        """What each resource costs a scenario that alone uses it, if it may also buy it now."""
        return np.minimum(self.later_costs(), self.first_stage_costs / self.weights[:, None])

    def prices(self, scenarios: Offsets, resources: Offsets | Indices) -> Floats:
        """Some entries of `later_costs`."""
        return self._given_costs.at(scenarios, resources) / self.unit

    def assess(self, draft: Draft) -> Solution:
        """A plan's objective, from the problem's data."""
        added = draft.used.where(~np.isin(draft.used.items, draft.first_stage))
        paid = np.bincount(added.owners, self.prices(added.owners, added.items), len(added))
        costs = paid + draft.service
        weighted = self.worst_weights(costs) * (costs + self.offsets)
        terms = np.concatenate([self.first_stage_costs[draft.first_stage], weighted])
        return Solution(draft, max(0.0, math.fsum(terms.tolist())), costs)

    def worst_weights(self, scenario_costs: Floats) -> Floats:
        return worst_weights(self.rules.risk, scenario_costs + self.offsets, self.weights)

    def recourse(self, scenario: int, first_stage: Indices) -> Self:
        """The model of what one scenario adds to a given first stage."""
        alone = copy.copy(self)
        alone.first_stage_costs = np.full(self.n_resources, np.inf)
        alone.first_stage_costs[first_stage] = 0.0
        alone.weights, alone.rules, alone.n_scenarios = np.ones(1), Rules(), 1
        alone.offsets = np.zeros(1)
        alone._given_costs = self._given_costs.scenarios(scenario, scenario + 1)
        alone._keep_only(scenario)
        return alone

    def check_size(self, share: float = _HOPEFUL_SHARE) -> None:
        """Refuse a model that memory cannot hold with this share of its choices open."""
        pairs = self.n_scenarios * self.n_resources
        n_bytes = pairs * _BYTES_PER_PAIR + self.count_entries(share) * _BYTES_PER_ENTRY
        try:
            check_memory(n_bytes, "the exact method's model")
        except InputError as error:
            raise InputError(
                f'{error}. Use fewer scenarios, or method="auto" with a time limit, '
                "which also proves a lower bound"
            ) from None

    @abstractmethod
    def count_entries(self, share: float) -> float:
        """About how many nonzeros the model will have with this share of its choices open."""

    @abstractmethod
    def estimate_pause(self, share: float) -> float:
        """Roughly how many seconds formulating or separating may then take."""

    @abstractmethod
    def formulate(self, usable: Mask, ceilings: Floats) -> Formulation:
        """The scenarios, each limited to its `usable` resources.

        It may leave out solutions that are not minimal, those that adding a resource would
        improve, and those in which a scenario pays its ceiling or more.
        """

    def formulate_first_stage(self, buyable: Mask) -> FirstStage:
        """What may be bought now, of the `buyable` resources."""
        return FirstStage(np.flatnonzero(buyable))

    @abstractmethod
    def _keep_only(self, scenario: int) -> None:
        """Drop the demands of the other scenarios."""
