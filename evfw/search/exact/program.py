"""The two-stage program: a problem's formulation, and the columns that pay for what it uses."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evfw.arrays import Floats, Mask, Offsets, Ragged
from evfw.search.exact.budget import budget_row, cover_cut
from evfw.search.exact.model import FirstStage, Formulation, Model, Solution
from evfw.search.exact.objective import Outlays, common_step, tail_rows, weight_range
from evfw.search.exact.rows import Rows
from evfw.search.monitor import Draft

_EPSILON = float(np.finfo(np.float64).eps)
# NumPy sums in pairs, so that no sum of any length is out by more than this share of its terms.
_SUM_ERROR = 128 * _EPSILON
# Well above the error with which costs count as whole steps.
_STEP_ERROR = 1e-11


@dataclass(frozen=True, eq=False)
class Program:
    """Columns: the formulation's, the first stage's, some "buy later", and then those of CVaR."""

    model: Model
    formulation: Formulation
    first_stage: FirstStage
    now: slice  # the columns that buy the first stage's items
    outlays: Outlays
    owners: Offsets  # the scenario of each column, or -1
    stakes: Floats  # what each column adds to the expected cost
    costs: Floats  # and to the objective
    fixed_cost: float
    step: float  # every objective is a whole multiple of this, unless it is 0
    limits: Mask  # each column's lower and upper bound, as two rows
    binary: Mask
    rows: Rows

    @classmethod
    def build(cls, model: Model, buyable: Mask, usable: Mask, ceiling: float) -> Self:
        """The plans below `ceiling` that keep to `buyable` now and `usable` in each scenario."""
        now, rules = model.first_stage_costs, model.rules
        least, most = weight_range(rules.risk, model.weights)
        # Offsets count from the lowest, so that no column is negative, and the rest is a constant.
        lowest = 0.0 if rules.risk is None else float(model.offsets.min())
        constant = 0.0 if rules.risk is None else rules.risk.weight * lowest
        ceiling -= constant
        ceilings = ceiling / most
        buyable = buyable & (now < ceiling) & (now <= model.budget)
        usable = usable & (buyable | (model.later_costs() < ceilings[:, None]))
        formulation = model.formulate(usable, ceilings)

        # A pair is a scenario and an item that it may use.
        n_items = model.n_resources * model.n_directions
        pairs, pair_of_use = np.unique(formulation.uses, return_inverse=True)
        scenarios, items = np.divmod(pairs, n_items)
        resources = items // model.n_directions
        prices = model.prices(scenarios, resources)
        if not rules.connected:  # where an edge can be worth having just to join others
            buyable &= np.bincount(resources, most[scenarios] * prices, len(now)) > now
        first_stage = model.formulate_first_stage(buyable)

        n_uses = len(pair_of_use)
        first_now = n_uses + len(formulation.service_costs)
        first_later = first_now + first_stage.n_columns
        now_columns = slice(first_now, first_now + len(first_stage.items))
        now_of_item = np.full(n_items, -1)
        now_of_item[first_stage.items] = np.arange(now_columns.start, now_columns.stop)
        linked = now_of_item[items] >= 0
        on_sale = prices < ceilings[scenarios]
        if not rules.couple_resources:  # nobody waits to buy at a higher price
            on_sale &= ~linked | (most[scenarios] * prices < now[resources])
        deferred = np.flatnonzero(linked & on_sale)
        first_tail = first_later + len(deferred)
        n_columns = first_tail + (0 if rules.risk is None else 1 + model.n_scenarios)
        later_columns = np.arange(first_later, first_tail)

        link = np.cumsum(linked) - 1
        linked_uses = np.flatnonzero(linked[pair_of_use])
        links = Rows.from_terms(
            np.zeros(np.count_nonzero(linked)),
            (link[pair_of_use[linked_uses]], linked_uses, -1.0),
            (link[linked], now_of_item[items[linked]], 1.0),
            (link[deferred], later_columns, 1.0),
        )

        owners = np.full(n_columns, -1)
        owners[:first_now] = np.concatenate([scenarios[pair_of_use], formulation.service_owners])
        owners[later_columns] = scenarios[deferred]
        # The use of what cannot be bought now pays for it directly.
        direct = np.flatnonzero((on_sale & ~linked)[pair_of_use])
        paying = np.concatenate([direct, np.arange(n_uses, first_now), later_columns])
        paid = [prices[pair_of_use[direct]], formulation.service_costs, prices[deferred]]
        outlays = Outlays(paying, owners[paying], np.concatenate(paid), formulation.fixed_costs)

        costs, stakes = np.zeros((2, n_columns))
        costs[now_columns] = stakes[now_columns] = now[first_stage.items // model.n_directions]
        costs[paying] = least[outlays.owners] * outlays.costs
        stakes[paying] = model.weights[outlays.owners] * outlays.costs
        costs[first_tail:] = ceiling
        fixed_cost = math.fsum((least * outlays.fixed_costs).tolist()) + constant

        binary = np.zeros(n_columns, np.bool_)
        binary[:n_uses] = binary[now_columns] = binary[later_columns] = True
        binary[n_uses:first_now] = formulation.service_is_binary
        limits = np.array([[False], [True]]).repeat(n_columns, axis=1)
        limits[1, :n_uses] = (linked | on_sale)[pair_of_use]

        ahead = Rows.stack([first_stage.rows, budget_row(costs[now_columns], model.budget)])
        rows = [links, formulation.rows, ahead.shifted(first_now)]
        if rules.risk is not None:
            outcomes = replace(outlays, fixed_costs=outlays.fixed_costs + (model.offsets - lowest))
            rows.append(tail_rows(rules.risk, model.weights, outcomes, ceiling, first_tail))
        step = common_step(costs, binary, model.unit, model.n_scenarios, ceiling)
        return cls(
            model=model,
            formulation=formulation,
            first_stage=first_stage,
            now=now_columns,
            outlays=outlays,
            owners=owners,
            stakes=stakes,
            costs=costs,
            fixed_cost=fixed_cost,
            step=0.0 if fixed_cost else step,
            limits=limits,
            binary=binary,
            rows=Rows.stack(rows),
        )

    def separate(self, values: Floats) -> Rows:
        """Constraints that `rows` does not list, and that `values` violate."""
        ahead = [self.first_stage.separate(values[self.now.start :])]
        if self.model.budget < math.inf:
            ahead.append(cover_cut(self.costs[self.now], self.model.budget, values[self.now]))
        cuts = [self.formulation.separate(values), Rows.stack(ahead).shifted(self.now.start)]
        return Rows.stack(cuts)

    def dual_bound(self, duals: Floats) -> tuple[float, Floats]:
        """The bound and reduced costs that any row multipliers prove, however inexact they are.

        Both are lowered by the most that rounding here can have raised them.
        """
        duals = np.maximum(duals, 0.0)
        rows, duals, n_columns = self.rows.where(duals > 0), duals[duals > 0], len(self.costs)
        credits, columns = rows.values * np.repeat(duals, rows.columns.lengths), rows.columns.items
        reduced = self.costs - np.bincount(columns, credits, n_columns)
        size = self.costs + np.bincount(columns, np.abs(credits), n_columns)
        reduced -= _EPSILON * (2 + np.bincount(columns, minlength=n_columns)) * size
        at_best = np.where(reduced < 0, self.limits[1], self.limits[0])
        terms = np.concatenate([[self.fixed_cost], duals * rows.lower, reduced * at_best])
        return float(terms.sum() - _SUM_ERROR * np.abs(terms).sum()), reduced

    def round_up(self, bound: float) -> float:
        """The least objective that a plan can have, if it has no less than `bound`."""
        if not self.step or not math.isfinite(bound):
            return bound
        return max(bound, math.ceil(bound / self.step * (1 - _STEP_ERROR)) * self.step)

    def round_down(self, cutoff: float) -> float:
        """The lowest bound that rules out all plans below `cutoff`."""
        if not self.step:
            return cutoff
        return min(cutoff, (math.ceil(cutoff / self.step) - 1) * self.step + _STEP_ERROR * cutoff)

    def read_plan(self, chosen: Mask) -> Solution | None:
        """The plan with these binary columns, costed afresh. None if it is infeasible."""
        model, uses = self.model, self.formulation.uses
        pairs = uses // model.n_directions
        scenarios, resources = np.divmod(np.unique(pairs[chosen[: len(uses)]]), model.n_resources)
        now = model.first_stage_costs
        if model.rules.couple_resources:
            bought = self.first_stage.items[chosen[self.now]] // model.n_directions
            bought = np.union1d(bought, model.rules.required)
            is_affordable = math.fsum(now[bought].tolist()) <= model.budget
            if not (is_affordable and self.first_stage.allows(chosen[self.now])):
                return None
        else:
            spending = model.weights[scenarios] * model.prices(scenarios, resources)
            bought = np.flatnonzero(now < np.bincount(resources, spending, len(now)))
        at_hand = chosen[: len(uses)] | np.isin(pairs % model.n_resources, bought)
        if (service := self.formulation.service(at_hand)) is None:
            return None
        used = Ragged.from_lengths(np.bincount(scenarios, minlength=model.n_scenarios), resources)
        solution = model.assess(Draft(bought.astype(np.int32), used, service))
        return solution if solution.cost < math.inf else None
