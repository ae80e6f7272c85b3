"""What a round of the search aims at, and the one test for whether a part of it has stalled."""

import math
from dataclasses import dataclass

# Of a gap, at most this much counts when progress is judged. So a wide one is worked on for as
# long as it narrows by a fixed amount, however little that is beside the rest.
WIDE_GAP = 0.01
# Work on a bound has stalled when it closes less than this share of the gap.
STALL_SHARE = 0.15


@dataclass(frozen=True)
class Target:
    gap: float  # relative, at which to stop
    effort: int = 1  # a factor on every part's patience
    proof_epochs: float = 0  # that branching may go without progress, if a proof is wanted


class Progress:
    """The narrowest relative gap after each step of some part of the search."""

    def __init__(self, gap: float = math.inf) -> None:
        self._gaps = [gap]

    @property
    def steps(self) -> int:
        return len(self._gaps) - 1

    @property
    def gap(self) -> float:
        return self._gaps[-1]

    def record(self, gap: float) -> None:
        self._gaps.append(min(gap, self.gap))

    def has_stalled(self, steps: float, share: float, widest: float = WIDE_GAP) -> bool:
        """Whether the last so many steps have closed at most this share of the gap that is left."""
        if steps > self.steps:
            return False
        return self._gaps[-1 - math.ceil(steps)] - self.gap <= share * min(self.gap, widest)


def relative_gap(cost: float, bound: float) -> float:
    return max(0.0, 1 - bound / cost) if cost > 0 else 0.0
