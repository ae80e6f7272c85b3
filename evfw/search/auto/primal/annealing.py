"""The search for a layout at the master's prices. See docs/layouts.md."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from evfw._core.layout.key_vertices import KeyVertices
from evfw._core.layout.layout import Layout
from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.search.auto.context import Context
from evfw.search.master.allocation import Allocation

# A descent goes on while a sweep saves this share of the cost.
_LEAST_SAVING = 1e-4
# In mean prices of an edge in use: the first temperature, and the most that half a key-vertex move
# may cost.
_HOTTEST, _MOST_RISE = 0.6, 2.0
# Who is served is chosen anew after so many sweeps.
_SWEEPS_PER_SERVICE = 10
# The descent and the plans after it take up to this share of the time that cooling does.
_TIME_TO_FINISH = 1.0
# The search pauses after so much work, of which a set of few users is one unit.
_QUOTA = 8_000_000


class Annealer:
    """A layout, with a budget's price on what is bought now, and risk's weights on scenarios."""

    def __init__(self, layout: Layout, context: Context, master: Allocation) -> None:
        self.layout, self._context, self._master = layout, context, master
        self.reprice()
        self.restart(layout.tariff.highest_prices())

    @property
    def cost(self) -> float:
        """Infinite if the layout cannot reach a terminal that must be served."""
        return _total(self.layout.prices()) + _total(self._weights * self.penalties)

    def reprice(self) -> None:
        master = self._master
        self.offers = (1 + master.budget_price) * self._context.scenarios.first_stage_costs
        self._weights = master.weights
        self.layout.tariff.set_terms(self.offers, self._weights)

    def restart(self, lengths: Floats) -> None:
        """From a tree that is short by these lengths, and serves every terminal in reach."""
        self.penalties = self.layout.grow(lengths)

    def possible_saving(self, spending: Floats) -> float:
        """The share of this spending that buying now would save if all scenarios shared it."""
        total = _total(spending)
        return _total(spending * self.layout.tariff.best_savings()) / total if total else 0.0

    def descend(self) -> None:
        """Cycle exchange to a local optimum. It is never cut short."""
        least, no_deadline = _LEAST_SAVING * self.cost, Watch()
        while self._sweep(0.0, no_deadline) < -least:
            pass
        self.penalties = self.layout.choose_served()

    def anneal(self, sweeps: int) -> Iterator[None]:
        """So many sweeps of cooling, and a descent by both moves. It pauses after each quota."""
        began = self._work()
        for _ in self._cool(sweeps):
            if self._context.watch.is_expired:
                break
            if self._work() >= began + _QUOTA:
                began = self._work()
                yield

    def _cool(self, sweeps: int) -> Iterator[None]:
        prices, watch = self.layout.prices(), self._context.watch
        mean_price = _total(prices) / max(1, int(np.count_nonzero(prices)))
        began = watch.seconds
        for left in range(sweeps, 0, -1):
            # A layout that is still hot when the time is up would be of no use.
            if watch.seconds_left < _TIME_TO_FINISH * (watch.seconds - began):
                break
            if left % _SWEEPS_PER_SERVICE == 0:
                self.penalties = self.layout.choose_served()
            self._sweep(_HOTTEST * mean_price * left / sweeps, watch)
            yield
        least, rise = _LEAST_SAVING * self.cost, -np.inf
        while rise < -least:
            while self._sweep(0.0, watch) < -least:
                yield
            self.penalties = self.layout.choose_served()
            rise = self._key_vertices.sweep(_MOST_RISE * mean_price, watch)
            yield

    def _sweep(self, temperature: float, watch: Watch) -> float:
        scenarios, step = self._context.scenarios, next(self._context.steps)
        return self.layout.sweep(temperature, scenarios.seed, step, scenarios.threads, watch)

    def _work(self) -> int:
        return (self.layout.work + self._key_vertices.work) * self.layout.tariff.work_per_set

    @cached_property
    def _key_vertices(self) -> KeyVertices:
        return KeyVertices(self.layout)


def _total(values: Floats) -> float:
    """Added in order, so that every CPU rounds alike."""
    return float(np.add.accumulate(values)[-1])
