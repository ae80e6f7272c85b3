"""The record of facility location problems."""

from dataclasses import replace

import numpy as np

from evfw._core.service import covered
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.common import limits
from evfw.io import native
from evfw.kinds.demand import Demand
from evfw.kinds.kind import Kind
from evfw.models.facility_location import FacilityLocationModel
from evfw.problems.costs import Costs
from evfw.problems.facility_location import (
    FacilityLocationData,
    FacilityLocationProblem,
    present_customers,
)
from evfw.search.exact.model import Model
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet


class FacilityLocationKind(Kind[FacilityLocationProblem]):
    is_built_in = True
    resource_noun, site_noun = "facility", "customer"
    saved_form = native.FACILITY_LOCATION

    @property
    def amounts(self) -> Floats:
        return self.problem.demands

    def model(self, scenarios: ScenarioSet, rules: Rules) -> Model:
        return FacilityLocationModel(self.problem, scenarios, rules)

    def demand(self) -> Demand:
        amounts, penalties = self.amounts, FacilityLocationData.of(self.problem).penalties
        present = amounts > 0
        penalties = None if penalties is None else penalties[present]
        customers = range(amounts.shape[1])
        return Demand(customers, present_customers(amounts), amounts[present], penalties)

    def with_scenarios(
        self, demand: Demand, costs: Costs, *, keep_sources: bool = True
    ) -> FacilityLocationProblem:
        rows = demand.rows
        limits.check_memory(16 * len(rows) * len(demand.labels), "the table of demands")
        amounts, prices = np.zeros((len(rows), len(demand.labels))), None
        amounts[rows.owners, rows.items] = demand.amounts
        if demand.penalties is not None:
            prices = np.full_like(amounts, np.inf)
            prices[rows.owners, rows.items] = demand.penalties
        data = FacilityLocationData.of(self.problem)
        data = replace(data, demands=amounts, costs=costs, penalties=prices)
        return data.build(type(self.problem))

    def within_reach(self, on_sale: Mask) -> Mask:
        return np.asarray(np.isfinite(self.problem.assignment_costs[on_sale]).any(axis=0))

    def dearest_service(self) -> float:
        costs, demand = self.problem.assignment_costs, self.demand()
        farthest = costs.max(axis=0, initial=0.0, where=costs < np.inf)
        travel = demand.largest_total(demand.amounts * farthest[demand.rows.items])
        return travel + super().dearest_service()

    def served(self, sites: Ragged, first_stage: Indices, recourse: Ragged) -> Mask:
        can_serve = np.isfinite(self.problem.assignment_costs)
        customers = Ragged.from_lengths(can_serve.sum(axis=1), np.nonzero(can_serve)[1])
        return covered(can_serve.shape[1], customers, first_stage, recourse, sites)
