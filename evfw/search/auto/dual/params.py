"""The parameters of the duals. Step sizes are in typical prices."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class AdmmParams:
    iterations: int = 16  # in an epoch
    step_size: float = 0.7
    # A price that is one direction's alone can take longer steps.
    oriented_step_size: float = 1.0
    # The relaxed first stage drifts long before it arrives, so plans look so many epochs ahead.
    look_ahead: float = 6


@dataclass(frozen=True, kw_only=True)
class SubgradientParams:
    epochs: int = 24
    iterations: int = 2  # in an epoch
    step_size: float = 0.25  # the first; the last is a thirtieth of it
    # The share of its reduced costs that a scenario gives up, per unit of step size.
    release: float = 2.0
    # The share of a Newton step that the budget's multiplier takes, and the step of risk's.
    budget_step: float = 0.1
    risk_step: float = 0.3


@dataclass(frozen=True, kw_only=True)
class BundleParams:
    # A scenario is in at most so many. It is in fewer, down to two, if that keeps the number of
    # prices times that of bundles each within the work.
    most_each: int = 6
    work: float = 1e5
    epoch_length: int = 2
    # New ones are drawn while the last have closed this share of the gap.
    stall_share: float = 0.3
