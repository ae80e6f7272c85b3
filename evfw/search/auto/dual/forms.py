"""The forms of a scenario's relaxation: what each takes, and how ADMM is tuned to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

import numpy as np

from evfw._core.auto.dual.admm import state_bytes
from evfw._core.auto.dual.joint import scenario_costs
from evfw._core.block import Block
from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.search.auto.context import Context
from evfw.search.auto.settings import Settings

# See `Heuristic.make_fractional`.
Form: TypeAlias = Literal["dense", "sparse", "oriented"]

# With time left for fewer, an epoch goes on to its bound.
_LAST_ITERATIONS = 3


@dataclass(frozen=True)
class Tuning:
    scales: Floats  # of each price, for the steps within a scenario
    penalties: Floats  # ADMM's parameter for each price
    iterations: int  # in an epoch
    extrapolation: float

    @classmethod
    def of(cls, form: Form, typical: Floats, spending: Floats, settings: Settings) -> Self:
        """The incumbent's `spending` tells which resources matter."""
        usual = usual_price(typical, spending)
        typical = np.clip(np.where(typical < np.inf, typical, usual), 1e-2 * usual, 1e6 * usual)
        if form == "dense":
            # A quarter of the way to the usual. Square roots are the same on every CPU; powers not.
            scales = np.sqrt(typical * np.sqrt(typical * usual))
            penalties = settings.flow_penalty * scales
            return cls(scales, penalties, settings.iterations_per_epoch, settings.extrapolation)
        scales = settings.cut_penalty * typical
        penalties = scales * (settings.shared_price_step if form == "sparse" else 1)
        return cls(scales, penalties, settings.cut_iterations_per_epoch, settings.cut_extrapolation)


def while_time_allows(watch: Watch, iterations: int) -> Iterator[int]:
    """An epoch of cuts can take minutes, and without its bound all that would be lost."""
    began = watch.seconds
    for done in range(iterations):
        if done and watch.seconds_left < _LAST_ITERATIONS * (watch.seconds - began) / done:
            return
        yield done


def typical_prices(costs: Floats, mean_later_costs: Floats, settings: Settings) -> Floats:
    return np.minimum(mean_later_costs / settings.typical_divisor, settings.most_typical * costs)


def usual_price(typical: Floats, spending: Floats) -> float:
    """The median over the resources in use, which no prohibitive cost can distort."""
    typical = typical[: len(spending)]
    usual = np.sort(typical[(spending > 0) & (typical > 0) & (typical < np.inf)])
    return float(usual[len(usual) // 2]) if len(usual) else 1.0


def memory_of(context: Context, form: Form) -> int:
    """The bytes that the scenarios' relaxations would take; 0 if they are not on offer."""
    return sum(context.workspace.block.call(state_bytes, form))


def has_dear_futures(context: Context, spending: Floats) -> bool:
    """Whether what is in use costs much more later than now. For problems of modest size."""
    scenarios = context.scenarios
    used = (spending > 0) & (scenarios.first_stage_costs < np.inf)
    later = context.workspace.block.gather(scenario_costs)[:, used].sum(axis=1)
    now = scenarios.first_stage_costs[used].sum()
    return bool((later * scenarios.weights).sum() > context.settings.dear_factor * now)


def is_small_near_tree(context: Context) -> bool:
    is_small = context.n_prices <= context.settings.branched_prices
    return is_small and all(context.workspace.block.call(_prefers_sparse))


def _prefers_sparse(block: Block) -> bool:
    return block.heuristics[0].prefers_sparse()
