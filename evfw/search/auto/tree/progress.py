"""How the bound of one node is coming on, and so when it is time to split it."""

import math

from evfw.search.auto.termination import Progress
from evfw.search.auto.tree.params import TreeParams


class NodeProgress(Progress):
    """A fraction may be a tie or not yet settled, and then splitting only doubles the work."""

    def __init__(self, params: TreeParams) -> None:
        super().__init__()
        self._params, self._patience, self._next_plan = params, params.stuck_epochs, 0
        self.error = math.inf  # how far the scenarios are from solving their own relaxations

    @property
    def is_rising(self) -> bool:
        return not self.has_stalled(1, self._params.stall_share, math.inf)

    @property
    def is_solved(self) -> bool:
        """Whether the gap is the relaxation's own, and not for want of iterations."""
        return self.error < self._params.error_per_gap * self.gap

    @property
    def is_stuck(self) -> bool:
        """The further from solved, the longer that takes to say."""
        params = self._params
        needed = min(self.error / (params.error_per_gap * self.gap), params.most_epochs / 4)
        has_stalled = self.has_stalled(self.steps / 2, params.stall_share, math.inf)
        return self.steps >= max(self._patience, needed) and has_stalled

    @property
    def is_due_a_plan(self) -> bool:
        return self.steps >= self._next_plan

    def note_plan(self) -> None:
        self._next_plan = 2 * self.steps

    def wait_longer(self) -> bool:
        """After being stuck with nothing to split on. False if it is time to give up."""
        self._patience = self.steps + 1 + self.steps // 4
        return self.steps <= self._params.most_epochs
