"""The record of set cover problems."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from evfw._core.service import covered
from evfw.arrays import Indices, Mask, Ragged
from evfw.io import native
from evfw.kinds.demand import Demand
from evfw.kinds.kind import Kind
from evfw.models.set_cover import SetCoverModel
from evfw.problems.costs import Costs
from evfw.problems.set_cover import SetCoverData, SetCoverProblem
from evfw.search.exact.model import Model
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet


class SetCoverKind(Kind[SetCoverProblem]):
    is_built_in = True
    resource_noun, site_noun = "set", "element"
    saved_form = native.SET_COVER

    @property
    def site_labels(self) -> Sequence[Hashable]:
        return self.problem.elements

    def model(self, scenarios: ScenarioSet, rules: Rules) -> Model:
        return SetCoverModel(self.problem, scenarios, rules)

    def demand(self) -> Demand:
        data = SetCoverData.of(self.problem)
        return Demand(data.elements, data.demands, np.ones(len(data.demands.items)), data.penalties)

    def with_scenarios(
        self, demand: Demand, costs: Costs, *, keep_sources: bool = True
    ) -> SetCoverProblem:
        data = SetCoverData.of(self.problem)
        data = replace(data, demands=demand.rows, costs=costs, penalties=demand.penalties)
        return data.build(type(self.problem))

    def within_reach(self, on_sale: Mask) -> Mask:
        members = SetCoverData.of(self.problem).members
        return np.isin(np.arange(len(self.site_labels)), members.items[on_sale[members.owners]])

    def served(self, sites: Ragged, first_stage: Indices, recourse: Ragged) -> Mask:
        data = SetCoverData.of(self.problem)
        return covered(len(data.elements), data.members, first_stage, recourse, sites)
