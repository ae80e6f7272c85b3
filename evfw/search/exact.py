"""The exact method: the default search, then a MILP over whatever its bound leaves open."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from evfw.search import exact_proof
from evfw.search.auto import AutoSearch
from evfw.search.exact_highs import SolverError
from evfw.search.exact_model import Model
from evfw.search.exact_proof import IMPROVEMENT, Progress
from evfw.search.exact_worker import Channel, run_stoppably
from evfw.search.monitor import Monitor, Outcome
from evfw.search.scenarios import ScenarioSet

Answer = TypeVar("Answer")

# Up to this many nonzeros, building a model and looking for cuts are over in moments.
_SMALL_MODEL = 100_000


def run_exact(
    search: AutoSearch, model: Model, scenarios: ScenarioSet, monitor: Monitor
) -> Outcome:
    """Run `search`, then prove its plan optimal or find the plan that is."""
    outcome = search.run()
    if monitor.stop_reason is None:
        search.tighten()
    best = _Best(outcome, search, monitor)
    if monitor.stop_reason is None:
        try:
            _close_gap(search, model, best, monitor)
        except (ChildProcessError, MemoryError, SolverError) as error:
            warnings.warn(f"the exact method ended without a proof: {error}", stacklevel=3)
    return Outcome(best.draft, best.bound, monitor.stop_reason or "converged")


class _Best:
    def __init__(self, outcome: Outcome, search: AutoSearch, monitor: Monitor) -> None:
        self.draft, self.cost, self.bound = outcome.draft, search.cost, search.lower_bound or 0.0
        self._monitor = monitor

    def hear(self, step: str, progress: Progress) -> None:
        if progress.draft is not None and progress.cost < self.cost:
            self.draft, self.cost = progress.draft, progress.cost
        self.bound = max(self.bound, progress.bound)
        self._monitor.report(step, self.cost, self.bound, lambda: self.draft)


def _close_gap(search: AutoSearch, model: Model, best: _Best, monitor: Monitor) -> None:
    # Only cheaper plans are of interest, so even parts of the best one may be ruled out.
    certificate = search.certificate()
    room = best.cost * (1 - IMPROVEMENT) - certificate.bound
    buyable, usable = certificate.first_stage_penalties < room, certificate.penalties < room
    del certificate
    share = float(usable.mean())
    model.check_size(share)

    def run(step: str, task: Callable[[Channel], Answer]) -> Answer | None:
        is_small = model.count_entries(share) <= _SMALL_MODEL
        hear = partial(best.hear, step)
        return run_stoppably(task, hear, lambda: monitor.stop_reason, is_small=is_small)

    proof = run("cuts", partial(exact_proof.relax, model, buyable, usable, best.cost))
    if proof is not None:
        run("branching", partial(exact_proof.branch, proof))
