"""The parameters of the search for plans."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PlanParams:
    # A plan is made from the dual once an epoch closes less than this share of the gap.
    planning_share: float = 0.7
    # Subgradient steps wait ever longer after plans that fail, up to so many epochs.
    most_idle_epochs: int = 8
    # A search for plans has stalled when it closes less than this share of the gap.
    stall_share: float = 0.03


@dataclass(frozen=True, kw_only=True)
class MoveParams:
    trials: int = 8  # in a batch
    # In a large plan, moves this far apart seldom meet, and the ledger judges each on its own.
    purchases_per_move: int = 60
    # They may fail for a batch for each such gap, but for at most so many, and so many prices.
    gap_per_batch: float = 5e-4
    most_batches: int = 64
    work: float = 2e6
    # One batch in so many is a dive, in which each stage fixes a share of what the relaxation buys.
    batches_per_dive: int = 20
    dive_share: float = 0.3
