"""How the bound of one node is coming on, and so when it is time to split it."""

import math

from evfw.search.auto.settings import Settings


class NodeProgress:
    """A fraction may be a tie or not yet settled, and then splitting only doubles the work."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._bounds = [-math.inf]  # the best up to each epoch
        self._patience, self._next_plan = settings.stuck_epochs, 0
        self.gap = self._errors = math.inf

    @property
    def epochs(self) -> int:
        return len(self._bounds) - 1

    def record(self, bound: float, cutoff: float, errors: float) -> None:
        """`errors` is how far the scenarios are from solving their own relaxations."""
        self._bounds.append(max(self._bounds[-1], bound))
        self.gap, self._errors = cutoff - self._bounds[-1], errors

    @property
    def is_rising(self) -> bool:
        return self._bounds[-1] - self._bounds[-2] > self._settings.node_stall_share * self.gap

    @property
    def is_solved(self) -> bool:
        """Whether the gap is the relaxation's own, and not for want of iterations."""
        return self._errors < self._settings.error_per_gap * self.gap

    @property
    def is_stuck(self) -> bool:
        """The further from solved, the longer that takes to say."""
        settings, epochs = self._settings, self.epochs
        needed = min(
            self._errors / (settings.stuck_error_per_gap * self.gap), settings.most_patience
        )
        gain = self._bounds[-1] - self._bounds[epochs // 2]
        return epochs >= max(self._patience, needed) and gain < settings.stuck_share * self.gap

    @property
    def is_due_a_plan(self) -> bool:
        return self.epochs >= self._next_plan

    def note_plan(self) -> None:
        self._next_plan = 2 * self.epochs

    def wait_longer(self) -> bool:
        """After being stuck with nothing to split on. False if it is time to give up."""
        self._patience = self.epochs + 1 + self.epochs // 4
        return self.epochs <= self._settings.most_stuck_epochs
