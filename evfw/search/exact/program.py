"""The two-stage program: a problem's formulation, and the columns that pay for what it uses."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from evfw.arrays import Floats, Mask, Ragged
from evfw.search.exact.model import Formulation, Model, Rows
from evfw.search.monitor import Draft

_INTEGRALITY = 1e-7


@dataclass(frozen=True, eq=False)
class Program:
    """Columns: the formulation's, then "buy now" for every resource, then some "buy later"."""

    model: Model
    formulation: Formulation
    costs: Floats
    limits: Mask  # each column's lower and upper bound, as two rows
    binary: Mask
    is_first_stage: Mask
    rows: Rows
    use_prices: Floats  # of each binary column of the formulation, if its resource is bought later

    @classmethod
    def build(cls, model: Model, buyable: Mask, usable: Mask, ceiling: float) -> Self:
        """The plans below `ceiling` that keep to `buyable` now and `usable` in each scenario."""
        now, later = model.first_stage_costs, model.later_costs()
        buyable = buyable & (now < ceiling)
        usable = usable & (buyable | (later < ceiling))
        formulation = model.formulate(usable, np.minimum(now, later))
        pairs, pair_of_use = np.unique(formulation.uses, return_inverse=True)
        resources, prices = pairs % model.n_resources, later.ravel()[pairs]

        # Buying ahead what cannot pay is left out, and so is buying later at a higher price.
        buyable &= np.bincount(resources, prices, model.n_resources) > now
        linked = buyable[resources]
        deferred = np.flatnonzero(linked & (prices < now[resources]))
        n_uses = len(pair_of_use)
        first_now = n_uses + len(formulation.service_costs)
        first_later = first_now + model.n_resources
        link = np.cumsum(linked) - 1
        linked_uses = np.flatnonzero(linked[pair_of_use])
        links = Rows.from_terms(
            np.zeros(np.count_nonzero(linked)),
            (link[pair_of_use[linked_uses]], linked_uses, -1.0),
            (link[linked], first_now + resources[linked], 1.0),
            (link[deferred], first_later + np.arange(len(deferred)), 1.0),
        )

        costs = np.concatenate(
            [
                np.where(linked, 0.0, prices)[pair_of_use],
                formulation.service_costs,
                np.where(buyable, now, 0.0),
                prices[deferred],
            ]
        )
        column = np.arange(len(costs))
        is_first_stage = (first_now <= column) & (column < first_later)
        binary = (column < n_uses) | (column >= first_now)
        limits = np.array([column < 0, ~is_first_stage])
        limits[1, is_first_stage] = buyable
        rows = Rows.stack([links, formulation.rows])
        use_prices = prices[pair_of_use]
        return cls(model, formulation, costs, limits, binary, is_first_stage, rows, use_prices)

    def dual_bound(self, duals: Floats) -> tuple[float, Floats]:
        """The bound and reduced costs that any row multipliers prove, however inexact they are."""
        rows, duals = self.rows, np.maximum(duals, 0.0)
        credits = rows.values * np.repeat(duals, rows.columns.lengths)
        reduced = self.costs - np.bincount(rows.columns.items, credits, len(self.costs))
        at_best = np.where(reduced < 0, self.limits[1], self.limits[0])
        bound = np.sum(duals * rows.lower) + np.sum(reduced * at_best)
        return self.formulation.fixed_cost + float(bound), reduced

    def branching_column(self, values: Floats) -> int | None:
        """The fractional column with most at stake, of the first stage if any. None if integral."""
        doubt = np.minimum(values, 1 - values)
        candidates = np.flatnonzero(self.binary & (doubt > _INTEGRALITY))
        if not len(candidates):
            return None
        if (is_now := self.is_first_stage[candidates]).any():
            candidates = candidates[is_now]
        return int(candidates[np.argmax(doubt[candidates] * self.costs[candidates])])

    def read_plan(self, values: Floats) -> tuple[Draft, float] | None:
        """The plan in an integer solution, with its cost worked out afresh. None if infeasible."""
        model, uses = self.model, self.formulation.uses
        chosen = values[: len(uses)] > 0.5
        service = self.formulation.service(chosen)
        if service is None:
            return None
        pairs, once = np.unique(uses[chosen], return_index=True)
        scenarios, resources = np.divmod(pairs, model.n_resources)
        later = np.bincount(resources, self.use_prices[chosen][once], model.n_resources)
        now = model.first_stage_costs
        draft = Draft(
            np.flatnonzero(now < later).astype(np.int32),
            Ragged.from_lengths(np.bincount(scenarios, minlength=model.n_scenarios), resources),
            service,
        )
        return draft, math.fsum([*np.minimum(now, later), *(model.weights * service)])
