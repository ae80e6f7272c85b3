"""The search for routes that follow the load. See "Routes" in docs/sizes.md."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from evfw._core.layout.loaded import LoadedLayout
from evfw._core.watch import Watch
from evfw.analysis.resampling import descend
from evfw.arrays import Floats, Mask
from evfw.gis.sizing.design import Designer, Limits, Operation, merit
from evfw.gis.sizing.pipework import Pipework, Tree
from evfw.problems.steiner import SteinerProblem
from evfw.search.auto.termination import Progress

# A round of annealing has as many sweeps as this work allows, within these limits.
_WORK, _FEWEST_SWEEPS, _MOST_SWEEPS = 7e7, 8, 200
# In mean prices of an edge in use.
_HOTTEST = 1.0
# The search ends when so many rounds together have saved at most this share of a percent.
_PATIENCE, _STALL_SHARE = 2, 0.03
# Pipes are taken to be sized for the market in this quantile of the scenarios.
_HIGH_DEMAND = 0.85
# A site that is never served keeps this share of its chance, so that it stays within reach.
_LEAST_SERVED = 0.02


class RouteSearch:
    """Layouts are priced by an estimate. Each is then sized, and costed in the real scenarios."""

    def __init__(
        self, pipework: Pipework, problem: SteinerProblem, seed: int, threads: int, watch: Watch
    ) -> None:
        self._pipework, self._problem = pipework, problem
        self._seed, self._threads, self._watch = seed, threads, watch
        self._signs, self._steps = pipework.signs(problem), itertools.count()

    def improve(self, limits: Limits) -> Iterator[Operation]:
        """The best so far, again and again. The first is always finished."""
        pipework = self._pipework
        lengths = np.where(limits.lowest > 0, 0.0, pipework.least_prices)
        yield (best := self._size(pipework.shortest_tree(lengths), limits))
        progress, first = Progress(1.0), best.objective
        while not (progress.has_stalled(_PATIENCE, _STALL_SHARE) or self._watch.is_expired):
            served = np.maximum(self._served(best), _LEAST_SERVED * self._chances(self._signs))
            layout = self._layout(served, limits, best.budget_rate)
            layout.grow(lengths * _back_to(best.design.tree, len(lengths)))
            for _ in self._anneal(layout):
                yield best
            other = self._size(pipework.tree_of(layout), limits)
            best = min(best, other, key=merit)
            yield best
            first = first if first < math.inf else best.objective
            progress.record(best.objective / first if 0 < first < math.inf else 1.0)

    def tree_for(self, signs: Mask, *, waits: bool) -> Tree:
        """A quick one for these scenarios, all of it laid later or else now."""
        pipework, limits = self._pipework, Limits.none(self._pipework)
        limits.highest[:] *= not waits
        layout = self._layout(signs.mean(axis=1), limits, 1.0)
        layout.grow(pipework.least_prices)
        descend(layout, self._seed, self._threads, self._watch)
        return pipework.tree_of(layout)

    def _size(self, tree: Tree, limits: Limits) -> Operation:
        return Designer(self._pipework, tree, self._problem).best(limits)

    def _chances(self, signs: Mask) -> Floats:
        """Rounded, so that what is certain stays so."""
        chances: Floats = (signs * self._problem.probabilities).sum(axis=1).round(12)
        return chances

    def _served(self, operation: Operation) -> Floats:
        is_reached = np.zeros_like(self._signs)
        is_reached[operation.design.tree.nodes] = operation.loads.T >= 0
        return self._chances(self._signs & is_reached)

    def _layout(self, chances: Floats, limits: Limits, budget_rate: float) -> LoadedLayout:
        pipework, problem = self._pipework, self._problem
        assert problem.inflation is not None
        demands = (self._signs * pipework.loads[:, np.newaxis]).sum(axis=0)
        mean = float((demands * problem.probabilities).sum())
        growth = max(1.0, float(np.quantile(demands, _HIGH_DEMAND)) / mean) if mean else 1.0
        is_required = limits.lowest > 0
        if limits.rules.connected:
            chances[pipework.tails[is_required]] = 1.0
        now = np.where(limits.highest > 0, budget_rate * pipework.digging * ~is_required, np.inf)
        inflation = float((problem.inflation * problem.probabilities).sum())
        return pipework.layout(chances, growth, now, (budget_rate, inflation))

    def _anneal(self, layout: LoadedLayout) -> Iterator[None]:
        self._sweep(layout, 0.0)
        n_sweeps = int(min(max(_WORK / max(1, layout.work), _FEWEST_SWEEPS), _MOST_SWEEPS))
        # The median, since an overload has a price that is out of all proportion.
        prices = layout.prices()
        hottest = _HOTTEST * float(np.median(prices[prices > 0])) if prices.any() else 0.0
        for left in range(n_sweeps if layout.n_chords else 0, 0, -1):
            self._sweep(layout, hottest * left / n_sweeps)
            if left % _FEWEST_SWEEPS == 0:
                yield
        descend(layout, self._seed, self._threads, self._watch)

    def _sweep(self, layout: LoadedLayout, temperature: float) -> None:
        layout.sweep(temperature, self._seed, next(self._steps), self._threads, self._watch)


def _back_to(tree: Tree, n_edges: int) -> Floats:
    """Factors on lengths that lead back to this tree."""
    factors = np.ones(n_edges)
    factors[tree.edges[1:]] = 0.0
    return factors
