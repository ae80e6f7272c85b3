"""Facility location with Benders cuts in place of assignment variables.

A customer's column is how far its cost lies between its nearest facility (0) and the farthest
that an optimal plan could send it to (1). With facilities open to the extent ``y``, for each
distance ``d`` that column is at least ``d - sum((d - d[i]) * y[i])`` over the nearer facilities.
Penalties are the costs of one more facility, which is always open.
"""

from dataclasses import dataclass

import numpy as np

from evfw.arrays import Floats, Indices, Mask, Offsets, Ragged
from evfw.problems.facility_location import FacilityLocationData, FacilityLocationProblem
from evfw.search.exact.model import Formulation, Model
from evfw.search.exact.rows import Rows
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

# Above HiGHS's feasibility tolerance, or the same cut would be found for ever.
_VIOLATION = 3e-7
# Cuts are multiplied by this, so that what passes for satisfied is near 1e-9 of a distance.
_CUT_SCALE = 256.0
_ENTRIES_PER_CUSTOMER = 20
# The sorted table of distances takes about a tenth of the memory of as many nonzeros.
_ENTRIES_PER_DISTANCE = 0.1


class FacilityLocationModel(Model):
    def __init__(
        self, problem: FacilityLocationProblem, scenarios: ScenarioSet, rules: Rules
    ) -> None:
        super().__init__(problem, scenarios, rules)
        self._assignment_costs, self._demands = problem.assignment_costs, problem.demands
        self._penalties = FacilityLocationData.of(problem).penalties

    def count_entries(self, share: float) -> float:
        facilities = share * self.n_resources
        per_customer = min(2 + facilities, _ENTRIES_PER_CUSTOMER)
        per_customer += _ENTRIES_PER_DISTANCE * facilities
        customers = int(np.count_nonzero(self._demands))
        return 3 * self.n_scenarios * facilities + customers * per_customer

    def estimate_pause(self, share: float) -> float:
        customers = int(np.count_nonzero(self._demands))
        return 3e-4 * self.n_scenarios + 5e-8 * customers * self.n_resources

    def formulate(self, usable: Mask, ceilings: Floats) -> Formulation:
        prices = self.later_costs() if self.rules.couple_resources else self.lone_costs()
        markets = []
        for scenario, demands in enumerate(self._demands):
            present = demands > 0
            costs = self._assignment_costs.T[present] * (demands[present, None] / self.unit)
            penalties = np.full(len(costs), np.inf)
            if self._penalties is not None:
                penalties = self._penalties[scenario, present] / self.unit
            # No customer travels farther than it would cost to open a facility for it alone.
            reach = np.min(costs + prices[scenario], axis=1, initial=ceilings[scenario])
            costs = np.column_stack([costs[:, usable[scenario]], penalties])
            costs[costs > np.minimum(reach, penalties)[:, None]] = np.inf
            markets.append(_Market.of(costs))
        return _Assignments(np.flatnonzero(usable), usable.sum(axis=1), markets)

    def _keep_only(self, scenario: int) -> None:
        self._demands = self._demands[[scenario]]
        if self._penalties is not None:
            self._penalties = self._penalties[[scenario]]


@dataclass(frozen=True, eq=False)
class _Market:
    """One scenario. Each row is a customer, with its facilities from the nearest on."""

    facilities: Indices
    in_reach: Mask
    must_be_served: Mask
    distances: Floats  # from 0 to 1
    least_costs: Floats
    spans: Floats

    @classmethod
    def of(cls, costs: Floats) -> "_Market":
        """From the costs of the usable facilities, and in a last column the penalties."""
        must_be_served = np.isinf(costs[:, -1])
        facilities = np.argsort(costs, axis=1, kind="stable").astype(np.int32)
        costs = np.take_along_axis(costs, facilities, axis=1)
        in_reach = np.isfinite(costs)
        farthest = costs.max(axis=1, initial=0.0, where=in_reach)
        costs = np.minimum(costs, farthest[:, None])
        least = np.minimum(costs.min(axis=1, initial=np.inf), farthest)
        spans = farthest - least
        distances = (costs - least[:, None]) / np.where(spans > 0, spans, 1.0)[:, None]
        return cls(facilities, in_reach, must_be_served, distances, least, spans)

    def count_passed(self, opened: Floats) -> Offsets:
        """How many facilities each customer passes before a whole one is open within its reach."""
        supply = np.cumsum(np.append(opened, 1.0)[self.facilities] * self.in_reach, axis=1)
        passed: Offsets = np.count_nonzero(supply < 1 - _VIOLATION, axis=1)
        return passed


class _Assignments(Formulation):
    service_is_binary = False

    def __init__(self, uses: Offsets, n_usable: Offsets, markets: list[_Market]) -> None:
        self.uses = uses.astype(np.int64)
        self._markets = markets
        self._first_facility = np.cumsum([0, *n_usable])
        self._first_customer = np.cumsum([len(uses), *(len(market.spans) for market in markets)])
        self.service_owners = np.repeat(np.arange(len(markets)), np.diff(self._first_customer))
        self.service_costs = np.concatenate([market.spans for market in markets])
        self.fixed_costs = np.array([market.least_costs.sum() for market in markets])
        # The customer with the least choice stands for all, until another is left unserved.
        rows = []
        for scenario, market in enumerate(markets):
            if len(customers := np.flatnonzero(market.must_be_served)):
                fewest = market.in_reach[customers].sum(axis=1).argmin(keepdims=True)
                rows.append(self._reach_rows(scenario, customers[fewest]))
        self.rows = Rows.stack(rows)

    def separate(self, values: Floats) -> Rows:
        found = []
        for scenario, market in enumerate(self._markets):
            opened = self._opened(scenario, values)
            last = market.count_passed(opened)
            served = last <= len(opened)
            if not served.all():
                found.append(self._reach_rows(scenario, np.flatnonzero(~served)))
            cuts = self._distance_rows(scenario, np.flatnonzero(served), last[served])
            found.append(cuts.where(cuts.slacks(values) < -_VIOLATION))
        return Rows.stack(found)

    def service(self, chosen: Mask) -> Floats | None:
        service = np.zeros(len(self._markets))
        for scenario, market in enumerate(self._markets):
            is_open = chosen[slice(*self._first_facility[scenario : scenario + 2])]
            within = np.append(is_open, True)[market.facilities] & market.in_reach
            if not within.any(axis=1).all():
                return None
            nearest = market.distances.min(axis=1, initial=1.0, where=within)
            service[scenario] = np.sum(market.least_costs + nearest * market.spans)
        return service

    def _opened(self, scenario: int, values: Floats) -> Floats:
        return values[self._first_facility[scenario] : self._first_facility[scenario + 1]]

    def _reach_rows(self, scenario: int, customers: Offsets) -> Rows:
        market = self._markets[scenario]
        reached = np.zeros((len(customers), market.facilities.shape[1]), np.bool_)
        np.put_along_axis(reached, market.facilities[customers], market.in_reach[customers], axis=1)
        reached = np.unique(reached, axis=0)
        columns = self._first_facility[scenario] + np.nonzero(reached)[1]
        return Rows.covering(Ragged.from_lengths(reached.sum(axis=1), columns))

    def _distance_rows(self, scenario: int, customers: Offsets, ranks: Offsets) -> Rows:
        market = self._markets[scenario]
        levels = market.distances[customers, ranks]
        savings = levels[:, None] - market.distances[customers, : ranks.max(initial=0)]
        rows, nearer = np.nonzero(savings > 0)
        facilities = self._first_facility[scenario] + market.facilities[customers[rows], nearer]
        return Rows.from_terms(
            _CUT_SCALE * levels,
            (np.arange(len(customers)), self._first_customer[scenario] + customers, _CUT_SCALE),
            (rows, facilities, _CUT_SCALE * savings[rows, nearer]),
        )
