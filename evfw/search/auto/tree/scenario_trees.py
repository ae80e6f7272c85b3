"""Branching within single scenarios. See "Scenario trees" in docs/mathematics.md."""

import math

import numpy as np

from evfw.arrays import Floats
from evfw.search.auto.dual.joint import Decisions, JointAdmm
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.tree.splits import halves_of, most_doubtful
from evfw.search.monitor import OPTIMAL_GAP


class ScenarioTrees:
    """A depth-first search at fixed prices, for each scenario whose own relaxation has a gap.

    Their sizes add up, where they would multiply in the tree of the whole problem.
    """

    def __init__(self, incumbent: Incumbent, dual: JointAdmm) -> None:
        self._incumbent, self._dual, self._settings = incumbent, dual, incumbent.context.settings
        self._bounds: dict[int, float] = {}  # the latest of each scenario that has a tree

    def bound(self) -> float:
        """After a step of the dual: its latest bound, with the trees in place of relaxations."""
        dual = self._dual
        bound = dual.bound_with(list(self._bounds), self._search) if self._bounds else 0.0
        is_cut_short = self._incumbent.context.watch.is_expired
        return dual.latest_bound if is_cut_short else max(dual.latest_bound, bound)

    def with_gaps(self, least: float) -> list[int]:
        """The scenarios whose relaxations are so far below their solutions, the widest first."""
        guided, planned = self._dual.solution_costs(self._incumbent.solutions)
        bounds = self._dual.scenario_bounds
        gaps = np.minimum(guided, planned) - bounds
        wide = np.flatnonzero(gaps > least).tolist()
        # A tree may be exact and still fall short of the plan, at prices that suit the relaxation.
        for scenario, bound in self._bounds.items():
            gaps[scenario] = min(gaps[scenario], planned[scenario] - bound)
        return sorted(wide, key=lambda scenario: -gaps[scenario])

    def add(self, scenarios: list[int]) -> bool:
        """Give them trees, if that makes several, but few beside all. True if any is new."""
        bounds = dict.fromkeys(scenarios, 0.0) | self._bounds
        most = len(self._dual.scenario_bounds) * self._settings.tree_share
        if not max(1, len(self._bounds)) < len(bounds) <= most:
            return False
        self._bounds = bounds
        return True

    def _search(self, scenario: int, prices: Floats, start: Decisions) -> float:
        dual, settings = self._dual, self._settings
        tolerance = OPTIMAL_GAP / 8 * self._incumbent.cost / len(self._bounds)
        use, cutoff, least_closed = np.zeros_like(prices), math.inf, math.inf
        waiting = [(start, dual.iterate.states[scenario].in_double_precision(), 0.0)]
        epochs_left = settings.scenario_epochs
        while waiting:
            decisions, state, bound = waiting.pop()
            state, last = state.copy(), -math.inf
            while epochs_left and bound < cutoff:
                epochs_left -= 1
                latest, cost = dual.solve_alone(scenario, prices, decisions, state, use)
                bound, cutoff = max(bound, latest), min(cutoff, cost - tolerance)
                if abs(latest - last) < settings.node_stall_share * (cutoff - bound):
                    resource = most_doubtful(use, prices, decisions, settings.least_doubt)
                    if resource is not None:
                        waiting += [(half, state, bound) for half in halves_of(decisions, resource)]
                        break
                last = latest
            else:
                least_closed = min(least_closed, bound)
        self._bounds[scenario] = least_closed
        return least_closed
