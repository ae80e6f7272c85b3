"""From the default search's plan and bound to a proof, in as few steps as will do."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from evfw._core.watch import Watch
from evfw.arrays import Floats, Mask
from evfw.search.exact.highs import SolverError
from evfw.search.exact.model import Model
from evfw.search.exact.proof import IMPROVEMENT, Progress
from evfw.search.exact.tasks import begin, explore, finish
from evfw.search.exact.worker import Channel, run_stoppably
from evfw.search.monitor import Draft, Monitor, Outcome

Answer = TypeVar("Answer")

# The LP of a model with fewer nonzeros is over sooner than more work on the bound would be.
_SMALL_MODEL = 400_000
_SHORT_PAUSE_SECONDS = 0.15
# The search's own tree hands over once it has stalled for an epoch for so many of those nonzeros.
# A small model is soon solved, also where the dual cannot find the rules' multipliers.
_ENTRIES_PER_EPOCH = 50
_FAILURES = ChildProcessError, MemoryError, SolverError


class Certificate(Protocol):
    """A bound, and what buying each resource now, or using it in each scenario, adds to that."""

    @property
    def bound(self) -> float: ...
    @property
    def first_stage_rises(self) -> Floats: ...
    @property
    def rises(self) -> Floats: ...


class Search(Protocol):
    """The heuristic search that a proof starts from. Its `cost` is the objective of its draft."""

    @property
    def cost(self) -> float: ...
    @property
    def lower_bound(self) -> float | None: ...
    def run(self) -> Outcome: ...
    def prove(self, patience: float) -> None: ...
    def tighten(self) -> None: ...
    def draft(self) -> Draft: ...
    def certificate(self) -> Certificate | None: ...


def run_exact(search: Search, model: Model, monitor: Monitor) -> Outcome:
    """Run `search`, then prove its plan optimal or find the plan that is."""
    exact = _ExactSearch(search, model, monitor)
    try:
        exact.close_gap()
    except _FAILURES as error:
        warnings.warn(f"the exact method ended without a proof: {error!r}", stacklevel=3)
    return Outcome(exact.draft, exact.bound, monitor.stop_reason or "converged")


def find_any_plan(model: Model, ceiling: float, watch: Watch) -> Draft | None:
    """A plan that keeps the model's rules, if there is one below `ceiling` and time to find it."""
    drafts: list[Draft] = []

    def hear(progress: Progress) -> None:
        if progress.draft is not None:
            drafts.append(progress.draft)

    task = partial(explore, model, ceiling)
    with suppress(*_FAILURES):
        run_stoppably(task, hear, lambda: drafts or watch.is_expired, is_small=_is_small(model, 1))
    return drafts[0] if drafts else None


def _is_small(model: Model, share: float) -> bool:
    return (
        model.count_entries(share) <= _SMALL_MODEL
        and model.estimate_pause(share) <= _SHORT_PAUSE_SECONDS
    )


class _ExactSearch:
    def __init__(self, search: Search, model: Model, monitor: Monitor) -> None:
        self._search, self._model, self._monitor = search, model, monitor
        outcome = search.run()
        self.draft, self.cost, self.bound = outcome.draft, search.cost, outcome.lower_bound or 0.0

    def close_gap(self) -> None:
        model, monitor = self._model, self._monitor
        if monitor.stop_reason:
            return
        if self.cost == 0:
            monitor.report("branch and cut", 0.0, 0.0, lambda: self.draft)
            return
        self._continue(partial(self._search.prove, model.count_entries(1) / _ENTRIES_PER_EPOCH))
        if monitor.stop_reason:
            return
        buyable, usable = self._open_choices()
        if model.count_entries(usable.mean()) > _SMALL_MODEL:
            self._continue(self._search.tighten)
            if not monitor.stop_reason:
                still_buyable, still_usable = self._open_choices()
                buyable, usable = buyable & still_buyable, usable & still_usable
        if monitor.stop_reason:
            return

        share = float(usable.mean())
        model.check_size(share)
        is_small = _is_small(model, share)
        branch = partial(begin, model, buyable, usable, self.cost)
        if (program := self._run("branch and cut", branch, is_small)) is not None:
            self._run("mip", partial(finish, program, self.cost), is_small)

    def _continue(self, work: Callable[[], None]) -> None:
        """Work on the bound may come upon a better plan."""
        work()
        self.draft, self.cost = self._search.draft(), self._search.cost
        self.bound = max(self.bound, self._search.lower_bound or 0.0)

    def _open_choices(self) -> tuple[Mask, Mask]:
        """What a cheaper plan may buy now, and use in each scenario. Not all of the best one."""
        if (certificate := self._search.certificate()) is None:
            usable = np.ones((self._model.n_scenarios, self._model.n_resources), np.bool_)
            return usable[0], usable
        room = self.cost * (1 - IMPROVEMENT) - certificate.bound
        return certificate.first_stage_rises < room, certificate.rises < room

    def _run(self, step: str, task: Callable[[Channel], Answer], is_small: bool) -> Answer | None:
        def hear(progress: Progress) -> None:
            if progress.draft is not None and progress.cost < self.cost:
                self.draft, self.cost = progress.draft, progress.cost
            self.bound = max(self.bound, progress.bound)
            self._monitor.report(step, self.cost, self.bound, lambda: self.draft)

        return run_stoppably(task, hear, lambda: self._monitor.stop_reason, is_small=is_small)
