"""When to make a plan from a dual, and how."""

from evfw.arrays import Floats
from evfw.search.auto.dual.base import Dual
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.primal.layouts import try_layout_from
from evfw.search.auto.primal.trials import try_rounding, try_suggestion
from evfw.search.auto.termination import Progress, Target


class Planner:
    """Follows a dual's epochs, and makes a plan whenever the gap seems to be the plan's fault."""

    def __init__(self, incumbent: Incumbent, dual: Dual) -> None:
        self._incumbent, self._dual = incumbent, dual
        self._params = incumbent.context.settings.plans
        self._bought: Floats | None = None
        self._ahead = dual.first_stage()  # where the relaxed first stage is drifting to
        self._failures = self._idle_epochs = 0

    def is_due(self, progress: Progress, target: Target) -> bool:
        """After each epoch, which is the last step of `progress`."""
        dual, before, bought = self._dual, self._bought, self._dual.first_stage()
        self._bought, self._idle_epochs = bought, self._idle_epochs + 1
        self._ahead = bought if before is None else bought + dual.look_ahead * (bought - before)
        if progress.gap <= target.gap:  # the last chance, if it heads for another first stage
            self._failures = 0
            differs = ((self._ahead > 0.5) != self._incumbent.master.bought).any()
            return bool(differs) and progress.gap > target.gap / 3
        if not dual.look_ahead:  # its shares are noisy, so any epoch may give a new plan
            return self._idle_epochs >= min(1 << self._failures, self._params.most_idle_epochs)
        if before is None:
            return dual.has_close_guides
        return progress.has_stalled(1, self._params.planning_share)

    def run(self) -> None:
        # The drift is slow to settle a near tie, so rounding takes turns when it fails.
        if self._failures % 2 or not self._dual.look_ahead:
            try_rounding(self._incumbent, self._dual)
            return
        try_suggestion(self._incumbent, self._dual, self._ahead)
        if self._incumbent.layouts_may_pay and not self._dual.has_close_guides:
            try_layout_from(self._incumbent, self._dual)

    def judge(self, progress: Progress) -> None:
        """After a run, which is the last step of `progress`."""
        has_failed = progress.has_stalled(1, self._params.stall_share)
        self._failures, self._idle_epochs = (self._failures + 1) * has_failed, 0
