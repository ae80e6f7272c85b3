"""Set cover: one covering constraint for each element that a scenario demands."""

import numpy as np

from evfw.arrays import Floats, Mask, Offsets
from evfw.models.demands import Demands
from evfw.problems.set_cover import SetCoverData, SetCoverProblem
from evfw.search.exact.model import Formulation, Model
from evfw.search.exact.rows import Rows
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet


class SetCoverModel(Model):
    def __init__(self, problem: SetCoverProblem, scenarios: ScenarioSet, rules: Rules) -> None:
        super().__init__(problem, scenarios, rules)
        data = SetCoverData.of(problem)
        self._members = data.members
        self._demands = Demands.of(data.demands, data.penalties, self.unit)
        self._n_elements = len(problem.elements)

    def count_entries(self, share: float) -> float:
        sets_with = np.bincount(self._members.items, minlength=self._n_elements)
        covering = int(sets_with[self._demands.wanted.items].sum())
        return share * (covering + 3 * min(covering, self.n_scenarios * self.n_resources))

    def estimate_pause(self, share: float) -> float:
        return self.n_scenarios * (2e-5 + 5e-9 * len(self._members.items))

    def formulate(self, usable: Mask, ceilings: Floats) -> Formulation:
        owners, elements, wanted = self._members.owners, self._members.items, self._demands.wanted
        rows, uses = [], []
        for scenario in range(self.n_scenarios):
            row_of = np.full(self._n_elements, -1)
            row_of[wanted[scenario]] = np.arange(*wanted.starts[scenario : scenario + 2])
            entries = usable[scenario][owners] & (row_of[elements] >= 0)
            rows.append(row_of[elements[entries]])
            uses.append(scenario * self.n_resources + owners[entries])
        return _Covers(np.concatenate(rows), np.concatenate(uses), self._demands.below(ceilings))

    def _keep_only(self, scenario: int) -> None:
        self._demands = self._demands.of_scenario(scenario)


class _Covers(Formulation):
    """A service column leaves an element uncovered."""

    lists_all_rows = True

    def __init__(self, rows: Offsets, uses: Offsets, demands: Demands) -> None:
        self.uses, columns = np.unique(uses, return_inverse=True)
        self._demands = demands
        optional = np.flatnonzero(demands.is_optional)
        self.service_owners = demands.wanted.owners[optional]
        self.service_costs = demands.penalties[optional]
        self.fixed_costs = np.zeros(len(demands.wanted))
        self.rows = Rows.from_terms(
            np.ones(len(demands.penalties)),
            (rows, columns, 1.0),
            (optional, len(self.uses) + np.arange(len(optional)), 1.0),
        )

    def service(self, chosen: Mask) -> Floats | None:
        values = np.pad(chosen.astype(np.float64), (0, len(self.service_costs)))
        return self._demands.paid(self.rows.slacks(values) < 0)
