"""Searching the independent parts of a problem side by side, as if they were one."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from evfw.errors import InputError
from evfw.result import Step
from evfw.search.auto.driver import AutoSearch, logger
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
        open_cost = sum(part.cost * part.context.scenarios.unit for part in incumbents)
        share = open_cost / (open_cost + settled_cost) if 0 < open_cost < math.inf else 1.0
        self._searches = [
            AutoSearch(*pair, share) for pair in zip(incumbents, self._monitors, strict=True)
        ]
        self._drafts: list[Callable[[], Draft]] = [search.draft for search in self._searches]
        self._costs = np.array([part.cost * part.context.scenarios.unit for part in incumbents])
        self._bounds = np.zeros(len(incumbents))
        self._has_bound = all(context.scenarios.offers_bound for context in contexts)

    def run(self, models: Sequence[Callable[[], Model]], *, uses_spare_time: bool) -> Outcome:
        """The default method. A gap that was asked for is worked for, to a proof if need be."""
        self._start()
        if (gap := self._monitor.gap) and self._has_bound:
            self._take_turns(search.further_steps(gap) for search in self._searches)
            with suppress(InputError):  # there is no model, or no memory for it
                return self._prove(models)
        if uses_spare_time and self._monitor.watch.seconds_left < math.inf:
            self._take_turns(search.further_steps() for search in self._searches)
        for search in self._searches:
            search.polish()
        return self._outcome()

    def prove(self, models: Sequence[Callable[[], Model]]) -> Outcome:
        """The exact method."""
        self._start()
        return self._prove(models)

    def close(self) -> None:
        for search, monitor in zip(self._searches, self._monitors, strict=True):
            search.close()
            monitor.close()

    def _start(self) -> None:
        self._report("allocation")
        self._take_turns(search.steps() for search in self._searches)

    def _prove(self, models: Sequence[Callable[[], Model]]) -> Outcome:
        for search in self._searches:
            search.polish()
        # Small parts come first, so that one that resists keeps no other from its proof.
        for index in np.argsort(self._costs - self._bounds, kind="stable"):
            if not (self._monitor.stop_reason or self._monitors[index].stop_reason):
                outcome = run_exact(self._searches[index], models[index](), self._monitors[index])
                self._drafts[index] = partial(getattr, outcome, "draft")
        return self._outcome()

    def _outcome(self) -> Outcome:
        """Its bound is in the user's units."""
        reason = self._monitor.stop_reason or "converged"
        logger.debug("the search of %d parts has ended: %s", len(self._searches), reason)
        return Outcome(self._draft(), self._bound(), reason)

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
        cost = max(0.0, self._settled_cost + float(self._costs.sum()))
        self._monitor.record(name, cost, self._bound(), self._draft)

    def _bound(self) -> float | None:
        bound = max(0.0, self._settled_cost + float(self._bounds.sum()))
        return bound if self._has_bound else None

    def _draft(self) -> Draft:
        return self._join([draft() for draft in self._drafts])
