"""The parameters of branch and bound."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TreeParams:
    # Short of a proof, it is tried on a gap of at most so many times what is at stake on one
    # purchase. Its patience is so many epochs, and as many more as update so many prices.
    # It takes at most so many times that.
    reach: float = 2
    epochs: int = 3
    work: float = 7e4
    most_patiences: float = 3
    # Up to this memory for the open nodes' starts, it goes best first. Up to twice that, it still
    # keeps starts.
    memory: float = 256e6
    # A node is split once an epoch closes less than this share of its gap, and the scenarios' own
    # errors are at most so many times that gap.
    stall_share: float = 0.25
    error_per_gap: float = 5
    # It is stuck after so many epochs, if the later half of them have stalled, and is given up
    # after the most.
    stuck_epochs: int = 8
    most_epochs: int = 200
    nodes_per_plan: int = 4
