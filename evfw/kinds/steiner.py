"""The record of Steiner tree problems."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from evfw._core.service import joined
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.io import native
from evfw.kinds.demand import Demand
from evfw.kinds.kind import Kind
from evfw.models.steiner import SteinerModel
from evfw.presolve import presolve
from evfw.problems.connectivity import components
from evfw.problems.costs import Costs
from evfw.problems.steiner import SteinerData, SteinerProblem
from evfw.search.exact.model import Model
from evfw.search.presolve import Presolved
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet


class SteinerKind(Kind[SteinerProblem]):
    is_built_in = True
    resource_noun, site_noun = "edge", "terminal"
    saved_form = native.STEINER

    @property
    def as_network(self) -> SteinerProblem:
        return self.problem

    @property
    def site_labels(self) -> Sequence[Hashable]:
        return self.problem.nodes

    def presolve(self, first_stage_costs: Floats, rules: Rules) -> Presolved | None:
        return presolve(self.problem, first_stage_costs, rules)

    def model(self, scenarios: ScenarioSet, rules: Rules) -> Model:
        return SteinerModel(self.problem, scenarios, rules)

    def demand(self) -> Demand:
        data = SteinerData.of(self.problem)
        amounts = np.ones(len(data.terminals.items))
        return Demand(self.site_labels, data.terminals, amounts, data.penalties)

    def with_scenarios(
        self, demand: Demand, costs: Costs, *, keep_sources: bool = True
    ) -> SteinerProblem:
        data = SteinerData.of(self.problem)
        if not keep_sources:
            data = replace(data, sources=data.sources[:0], source_is_root=False)
        data = replace(data, terminals=demand.rows, costs=costs, penalties=demand.penalties)
        return data.build(type(self.problem))

    def within_reach(self, on_sale: Mask) -> Mask:
        data = SteinerData.of(self.problem)
        network = data.network
        part = components(len(network.nodes), network.tails[on_sale], network.heads[on_sale])
        return np.isin(part, part[data.sources])

    def served(self, sites: Ragged, first_stage: Indices, recourse: Ragged) -> Mask:
        data = SteinerData.of(self.problem)
        graph = len(data.network.nodes), data.network.tails, data.network.heads
        return joined(*graph, data.sources, first_stage, recourse, sites)

    def cut_off(self, first_stage: Indices) -> Indices:
        tails = SteinerData.of(self.problem).network.tails[first_stage]
        ends = Ragged.from_lengths(np.array([len(tails)]), tails)
        return first_stage[~self.served(ends, first_stage, Ragged.from_rows([[]]))]
