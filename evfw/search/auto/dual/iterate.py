"""Where ADMM stands, in a form that can be copied and come back to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evfw._core.auto.dual.rules import RuleMultipliers
from evfw._core.fractional import State
from evfw.arrays import Floats, Ragged

Bundle = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """A row for each scenario, and then one for each bundle."""

    bundles: list[Bundle]
    weights: Floats  # per row
    levels: Floats
    bundled: list[int]  # the scenarios that are in a bundle
    members: Ragged  # per row, their places in `bundled`
    rows: Ragged  # per bundled scenario, its own first

    @classmethod
    def of(cls, probabilities: Floats, levels: Floats, bundles: list[Bundle]) -> Self:
        weights, n_scenarios = probabilities * levels, len(levels)
        if not bundles:
            nothing = np.zeros(0, np.int32)
            alone, no_rows = (Ragged(np.zeros(n + 1, np.int64), nothing) for n in (n_scenarios, 0))
            return cls([], weights, levels, [], alone, no_rows)
        bundled = sorted({scenario for bundle in bundles for scenario in bundle})
        rows = {scenario: [scenario] for scenario in bundled}
        for row, bundle in enumerate(bundles, n_scenarios):
            for scenario in bundle:
                rows[scenario].append(row)
        sizes = np.zeros(n_scenarios + len(bundles), np.int64)
        sizes[bundled], sizes[n_scenarios:] = 1, [len(bundle) for bundle in bundles]
        scenarios = [*bundled, *(scenario for bundle in bundles for scenario in bundle)]
        return cls(
            bundles,
            # A bundle can pay no more than its least likely member.
            np.append(weights, [weights[list(bundle)].min() for bundle in bundles]),
            np.append(levels, np.ones(len(bundles))),
            bundled,
            Ragged.from_lengths(sizes, np.searchsorted(bundled, scenarios)),
            Ragged.from_rows(list(rows.values())),
        )

    def per_scenario(self, amounts: Floats) -> Floats:
        """Each scenario's own row of `amounts`, with those of its bundles added."""
        totals = amounts[: len(self.weights) - len(self.bundles)]
        if self.bundles:
            totals = totals.copy()
            totals[self.bundled] = np.add.reduceat(amounts[self.rows.items], self.rows.starts[:-1])
        return totals


@dataclass(eq=False)
class Iterate:
    """The arrays are those of `Prices`."""

    layout: Layout
    states: list[State]
    rules: RuleMultipliers
    uses: Floats
    unprojected: Floats
    surcharges: Floats
    thresholds: Floats
    primal_weight: float = 1.0

    @property
    def n_bytes(self) -> int:
        arrays = self.uses.nbytes + self.unprojected.nbytes + self.surcharges.nbytes
        return arrays + sum(state.n_bytes for state in self.states)

    def set_primal_weight(self, weight: float, prices: Floats) -> None:
        """So that these present prices and the purchases stay where they are."""
        self.thresholds *= weight / self.primal_weight
        self.surcharges *= weight / self.primal_weight
        np.add(prices, self.thresholds, out=self.unprojected)
        self.primal_weight = weight

    def copy(self) -> Self:
        return replace(
            self,
            states=[state.copy() for state in self.states],
            rules=self.rules.copy(),
            uses=self.uses.copy(),
            unprojected=self.unprojected.copy(),
            surcharges=self.surcharges.copy(),
            thresholds=self.thresholds.copy(),
        )
