"""Searching the independent parts of a problem side by side, as if they were one."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from evfw.result import Step
from evfw.search.auto.loop import AutoSearch
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.exact import run_exact
from evfw.search.exact.model import Model
from evfw.search.monitor import Draft, Monitor, Outcome


class PartsSearch:
    """Reports to `monitor` the sum of the parts and `settled_cost`, which is in the user's units.

    `join` makes one plan of theirs.
    """

    def __init__(
        self,
        incumbents: Sequence[Incumbent],
        settled_cost: float,
        join: Callable[[Sequence[Draft]], Draft],
        monitor: Monitor,
    ) -> None:
        self._monitor, self._settled_cost, self._join = monitor, settled_cost, join
        contexts = [incumbent.context for incumbent in incumbents]
        self._monitors = [
            monitor.for_part(context.scenarios.unit, partial(self._hear, index))
            for index, context in enumerate(contexts)
        ]
        self._searches = list(map(AutoSearch, incumbents, self._monitors))
        self._drafts: list[Callable[[], Draft]] = [search.draft for search in self._searches]
        self._costs = np.array([part.cost * part.context.scenarios.unit for part in incumbents])
        self._bounds = np.zeros(len(incumbents))
        self._has_bound = all(context.scenarios.offers_bound for context in contexts)

    def run(self, models: Sequence[Model] | None, *, uses_spare_time: bool) -> Outcome:
        """The default method, and with `models` the exact one. The bound is in the user's units."""
        searches = self._searches
        self._report("allocation")
        self._take_turns(search.steps() for search in searches)
        if uses_spare_time and self._monitor.watch.seconds_left < math.inf:
            self._take_turns(search.further_steps() for search in searches)
        for search in searches:
            search.polish()
        # Small parts come first, so that one that resists keeps no other from its proof.
        for index in np.argsort(self._costs - self._bounds, kind="stable") if models else ():
            assert models is not None
            if not self._monitor.stop_reason:
                outcome = run_exact(searches[index], models[index], self._monitors[index])
                self._drafts[index] = partial(getattr, outcome, "draft")
        return Outcome(self._draft(), self._bound(), self._monitor.stop_reason or "converged")

    def close(self) -> None:
        for search, monitor in zip(self._searches, self._monitors, strict=True):
            search.close()
            monitor.close()

    def _take_turns(self, all_steps: Iterable[Iterator[None]]) -> None:
        waiting = deque(all_steps)
        while waiting and not self._monitor.stop_reason:
            steps = waiting.popleft()
            for _ in steps:
                waiting.append(steps)
                break

    def _hear(self, index: int, step: Step) -> bool:
        monitor = self._monitors[index]
        self._costs[index], self._bounds[index] = step.cost, step.lower_bound or 0.0
        self._drafts[index] = monitor.best or self._drafts[index]
        self._monitor.bound_is_faulty |= monitor.bound_is_faulty
        self._report(step.name)
        return self._monitor.stop_reason is not None

    def _report(self, name: str) -> None:
        cost = self._settled_cost + float(self._costs.sum())
        self._monitor.record(name, cost, self._bound(), self._draft)

    def _bound(self) -> float | None:
        return self._settled_cost + float(self._bounds.sum()) if self._has_bound else None

    def _draft(self) -> Draft:
        return self._join([draft() for draft in self._drafts])
