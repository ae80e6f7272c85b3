"""The default method: rounds of stages, along the route that the problem's features call for."""

import logging
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from evfw.common.limits import available_memory
from evfw.search.auto.dual.base import Certificate
from evfw.search.auto.features import features_of
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.route import Goal, Route, choose_route
from evfw.search.auto.stages import STAGES
from evfw.search.auto.state import State
from evfw.search.auto.termination import STALL_SHARE, Progress, Target
from evfw.search.monitor import Draft, Monitor, Outcome

logger = logging.getLogger("evfw")

_MOST_EFFORT = 32
# Before a large model is built, the bound is raised this far.
_TIGHTENED = Target(1e-6, effort=4)


class AutoSearch:
    """Rounds are iterators of steps, so the search can stop after any step, or share its time."""

    def __init__(self, incumbent: Incumbent, monitor: Monitor, open_share: float = 1.0) -> None:
        self._incumbent, self._monitor, self._context = incumbent, monitor, incumbent.context
        incumbent.try_first_layout()
        self._state, self._features = State(incumbent, open_share), features_of(incumbent)
        self._first_round = self._reporting(self._start())

    @property
    def cost(self) -> float:
        return self._incumbent.cost

    @property
    def lower_bound(self) -> float | None:
        has_bound = self._context.scenarios.offers_bound and not self._monitor.bound_is_faulty
        return self._state.bound if has_bound else None

    def steps(self) -> Iterator[None]:
        """What is left of the first round. Each step is reported to the monitor."""
        return self._first_round

    def further_steps(self, gap: float = 0.0) -> Iterator[None]:
        """Ever longer rounds: while they bring this gap nearer, or without one until stopped."""
        return self._reporting(self._search_on(gap))

    def run(self) -> Outcome:
        deque(self._first_round, maxlen=0)
        return Outcome(self.draft(), self.lower_bound, self._monitor.stop_reason or "converged")

    def prove(self, patience: float) -> None:
        """Branch and bound, to the end unless so many epochs stall. Leaves may stay unproven."""
        route = self._route("proof")
        deque(self._reporting(self._round(route, Target(0.0, proof_epochs=patience))), maxlen=0)

    def tighten(self) -> None:
        deque(self._reporting(STAGES["relaxation"](self._state, _TIGHTENED)), maxlen=0)

    def polish(self) -> None:
        self._incumbent.polish()

    def draft(self) -> Draft:
        return self._incumbent.draft()

    def certificate(self) -> Certificate | None:
        if self._context.rules.couple_resources or self.lower_bound is None:
            return None
        return self._state.dual.reduced_costs()

    def close(self) -> None:
        """Free the duals now. A search refers to itself, and would wait for the collector."""
        self._state.close_tree()
        del self._first_round, self._state

    def _start(self) -> Iterator[str]:
        route = self._route("first round")
        gap = min(route.target.gap, self._monitor.gap or 1.0)
        yield from self._round(route, replace(route.target, gap=gap))

    def _search_on(self, gap: float) -> Iterator[str]:
        route, effort = self._route("further rounds"), 1
        progress = Progress(self._state.gap - gap)
        while not (gap and progress.has_stalled(1, STALL_SHARE, math.inf)):
            effort = min(2 * effort, _MOST_EFFORT)
            yield from self._round(route, Target(gap, effort))
            progress.record(max(0.0, self._state.gap - gap))

    def _route(self, goal: Goal) -> Route:
        params, room = self._context.settings.route, math.inf
        if goal != "first round":
            in_time = params.bytes_per_second * self._monitor.watch.seconds_left
            room = min(in_time, (available_memory() or math.inf) / 2)
        route = choose_route(self._features, params, goal, room)
        logger.debug("%s of %s: %s", goal, self._features, route)
        return route

    def _round(self, route: Route, target: Target) -> Iterator[str]:
        self._state.turn_to(route.form)
        for stage in route.stages:
            if self._state.gap >= target.gap:
                yield from STAGES[stage](self._state, target)

    def _reporting(self, names: Iterator[str]) -> Iterator[None]:
        while not self._monitor.stop_reason and (name := next(names, None)) is not None:
            self._monitor.report(name, self.cost, self.lower_bound, self.draft)
            yield
