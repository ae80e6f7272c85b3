"""What is laid now on a tree, and what that costs in a set of scenarios."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from evfw.arrays import Floats, Indices, Mask
from evfw.gis.sizing.pipework import Pipework, Tree
from evfw.problems.steiner import SteinerProblem
from evfw.risk import measure, worst_weights
from evfw.search.rules import Rules

_RISK_ROUNDS = 8
_BISECTIONS = 16
_HIGHEST_RATE = 2.0**40
# Under a budget, the far end of a trunk counts this much dearer, so that a part of it can be laid.
_TIE_BREAK = 0.02


@dataclass(frozen=True, eq=False)
class Design:
    """`choices` go by edge, and `shadows` by place, as in `Sizer`."""

    tree: Tree
    choices: Indices
    shadows: Floats


@dataclass(frozen=True, eq=False)
class Operation:
    """A design in each scenario. `loads` has a column for each place, and -1 where it is idle."""

    design: Design
    paid_now: float
    costs: Floats  # in all
    loads: Floats
    objective: float = math.inf
    budget_rate: float = 1.0  # how many times money now had to count, to keep the budget


@dataclass(frozen=True, eq=False)
class Limits:
    """The lowest and the highest choice of each edge, and the rules. The budget is the whole."""

    lowest: Indices
    highest: Indices
    rules: Rules = field(default_factory=Rules)

    @classmethod
    def none(cls, pipework: Pipework) -> "Limits":
        lowest = np.zeros(len(pipework.lengths), np.int32)
        return cls(lowest, lowest + len(pipework.catalogue.names))


def merit(operation: Operation) -> float:
    """Lower is better. Among plans with the same tail, the other scenarios decide."""
    return operation.objective + 1e-9 * float(operation.costs.mean())


def mean_loads(loads: Floats, weights: Floats) -> Floats:
    """By place, and added in order, so that every CPU rounds alike."""
    means: Floats = np.add.reduce(np.maximum(loads, 0) * weights[:, np.newaxis])
    return means


class Designer:
    """Sizes one tree for the scenarios of one problem."""

    def __init__(self, pipework: Pipework, tree: Tree, problem: SteinerProblem) -> None:
        assert problem.inflation is not None
        self._pipework, self._tree, self._probabilities = pipework, tree, problem.probabilities
        self._sizer = pipework.sizer(tree, pipework.signs(problem), problem.inflation)
        self._no_shadows = np.zeros(len(tree.nodes))

    def operate(self, design: Design) -> Operation:
        """Each scenario turns sites down by the shadow prices, or without, as is cheaper."""
        choices = design.choices[self._tree.edges]
        later, loads = self._sizer.operate(choices, self._no_shadows)
        if design.shadows.any():
            others, other_loads = self._sizer.operate(choices, design.shadows)
            is_cheaper = others < later
            later[is_cheaper], loads[is_cheaper] = others[is_cheaper], other_loads[is_cheaper]
        paid = self._pipework.price_now(design.choices)
        return Operation(design, paid, paid + later, loads)

    def best(self, limits: Limits) -> Operation:
        """Its objective is infinite if the rules could not be kept."""
        found = [self._against_risk(limits, self._no_shadows)]
        if self._pipework.has_optional_sites:
            found.append(self._against_risk(limits, self._shadows(found[0].loads)))
            if not limits.rules.connected:
                # Only that weighs a whole branch against leaving it out.
                found.append(
                    self.best(replace(limits, rules=replace(limits.rules, connected=True)))
                )
        return min(found, key=merit)

    def _against_risk(self, limits: Limits, shadows: Floats) -> Operation:
        """Weights move toward the mean of those that have been worst."""
        rules, probabilities = limits.rules, self._probabilities
        offsets, weights, found = rules.working_offsets(len(probabilities), 1.0), probabilities, []
        for count in range(1, _RISK_ROUNDS + 1 if rules.risk else 2):
            choices, rate = self._within_budget(limits, weights, shadows)
            operation = self.operate(Design(self._tree, choices, shadows))
            outcomes = operation.costs + offsets
            objective = measure(rules.risk, outcomes, probabilities)
            if rate > _HIGHEST_RATE or not self._is_within(choices, limits):
                objective = math.inf
            found.append(replace(operation, objective=objective, budget_rate=rate))
            worst = worst_weights(rules.risk, outcomes, probabilities)
            weights = weights + (worst - weights) * 2 / (count + 2)
        return min(found, key=merit)

    def _within_budget(
        self, limits: Limits, weights: Floats, shadows: Floats
    ) -> tuple[Indices, float]:
        pipework, edges, sizer = self._pipework, self._tree.edges, self._sizer
        lowest, highest = self._lowest(limits), limits.highest[edges]

        def choose(now: Floats, rate: float) -> Indices:
            choices = limits.lowest.copy()
            terms = weights, shadows, lowest, highest, limits.rules.connected
            choices[edges[1:]] = sizer.choose(now, rate, *terms)[1:]
            return choices

        def fits(choices: Indices) -> bool:
            return pipework.price_now(choices) <= limits.rules.budget

        now = pipework.digging[edges]
        if fits(choices := choose(now, 1.0)):
            return choices, 1.0
        distances = sizer.from_root(pipework.lengths[edges])
        now = now * (1 + _TIE_BREAK * distances / max(distances.max(), 1))
        low, high = 1 - _TIE_BREAK, 2.0
        while not fits(choices := choose(now, high)):
            low, high = high, high * high
            if high > _HIGHEST_RATE:
                return choices, high
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            if fits(other := choose(now, middle)):
                choices, high = other, middle
            else:
                low = middle
        return choices, high

    def _lowest(self, limits: Limits) -> Indices:
        """By place. A connected first stage lays the whole way to all that it must lay."""
        lowest = limits.lowest[self._tree.edges]
        if limits.rules.connected and limits.lowest.any():
            lowest = np.maximum(lowest, self._leads_to(limits.lowest > 0))
        return lowest

    def _leads_to(self, is_wanted: Mask) -> Mask:
        """The places on the way to these edges: to one end of any that is off the tree."""
        pipework, tree = self._pipework, self._tree
        is_off = is_wanted.copy()
        is_off[tree.edges[1:]] = False
        is_on_way = is_wanted[tree.edges] | np.isin(tree.nodes, pipework.tails[is_off])
        for place, parent in reversed(list(enumerate(tree.parents.tolist()))):
            is_on_way[parent] |= is_on_way[place]
        return is_on_way

    def _is_within(self, choices: Indices, limits: Limits) -> bool:
        is_laid = choices[self._tree.edges[1:]] > 0
        return bool(
            (choices >= limits.lowest).all() and is_laid[self._lowest(limits)[1:] > 0].all()
        )

    def _shadows(self, loads: Floats) -> Floats:
        """What a further unit of load adds to the pipes above each place, at their usual loads."""
        catalogue, tree = self._pipework.catalogue, self._tree
        usual = np.maximum(mean_loads(loads, self._probabilities), catalogue.capacities[0])
        low, high = (np.interp(k * usual, catalogue.capacities, catalogue.prices) for k in (0.5, 2))
        slopes = catalogue.simultaneity * (high - low) / (1.5 * usual)
        return self._sizer.from_root(slopes * self._pipework.lengths[tree.edges])[tree.parents]
