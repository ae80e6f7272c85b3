"""Plans from layouts: trees that serve all scenarios at once. See docs/layouts.md."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evfw.search.auto.dual.base import Dual
from evfw.search.auto.primal.annealing import Annealer
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.termination import WIDE_GAP, Progress, Target


@dataclass(frozen=True, kw_only=True)
class _Trunk:
    """The edges of a layout that scenarios are drawn to, by paying only `rate` of their price.

    Buying one now must save at least `threshold` times the largest share that any edge saves.
    """

    threshold: float
    rate: float


# What is worth buying, the whole layout, and only the best purchases. They take turns.
_TRUNKS = (
    _Trunk(threshold=0, rate=0.6),
    _Trunk(threshold=-math.inf, rate=0.7),
    _Trunk(threshold=0.9, rate=0.6),
)
# Of annealing in a round, times the effort.
_SWEEPS = 80
# Scenarios that save this share of the cost by leaving a layout may do better with less of it.
_NOTABLE_SAVING = 3e-3
# The search has stalled once a turn of all trunks closes at most this share of a wide gap.
_STALL_SHARE = 0.02


def improve_layouts(
    incumbent: Incumbent, target: Target, *, briefly: bool = False
) -> Iterator[str]:
    """Rounds of annealing, each with the plans that its layout leads to, until they stall."""
    if (annealer := _annealer_of(incumbent)) is None:
        return
    watch, first_cost = incumbent.context.watch, incumbent.cost
    progress, trunks = Progress(1.0), itertools.cycle(_TRUNKS)
    patience, share = len(_TRUNKS) * target.effort, _STALL_SHARE
    if briefly:  # what is left is for the relaxation to find
        patience, share = 1, max(share, target.gap / WIDE_GAP)
    while not progress.has_stalled(patience, share):
        for _ in annealer.anneal(_SWEEPS * target.effort):
            yield "layouts"
        if watch.is_expired:
            return
        saving = _try_layout(incumbent, annealer)
        yield "layouts"
        if saving > _NOTABLE_SAVING:
            _try_trunk(incumbent, annealer, next(trunks))
            yield "layouts"
        progress.record(incumbent.cost / first_cost)
        annealer.reprice()


def try_layout_from(incumbent: Incumbent, dual: Dual) -> bool:
    """Start afresh along what the relaxation buys and uses. True if that led to a better plan."""
    if (annealer := _annealer_of(incumbent)) is None:
        return False
    before, prices = incumbent.cost, annealer.layout.tariff.highest_prices()
    spending = dual.spending(incumbent.solutions)[0]
    use = np.divide(spending, prices, out=np.ones_like(prices), where=spending < prices)
    # Among the edges that it wants in full, the shorter way is still the better.
    annealer.restart(prices * (1 - np.clip(np.maximum(dual.first_stage(), use), 0, 0.99)))
    deque(annealer.anneal(0), maxlen=0)
    if not incumbent.context.watch.is_expired:
        _try_layout(incumbent, annealer)
    return incumbent.cost < before


def _annealer_of(incumbent: Incumbent) -> Annealer | None:
    """At the master's present prices. None if there is no choice of routes, or nothing to share."""
    annealer = incumbent.annealer
    if annealer is None or not annealer.layout.n_chords or not 0 < incumbent.cost < math.inf:
        return None
    annealer.reprice()
    may_pay = incumbent.master.budget_price or annealer.layout.tariff.best_savings().any()
    return annealer if may_pay else None


def _try_layout(incumbent: Incumbent, annealer: Annealer) -> float:
    """Let scenarios start on the layout and re-route. Returns the share that re-routing saves."""
    with incumbent.rival():
        incumbent.keep_to(annealer)
        on_layout = incumbent.cost
        incumbent.best_response(_NOTABLE_SAVING)
        return 1 - incumbent.cost / on_layout if 0 < on_layout < math.inf else 0.0


def _try_trunk(incumbent: Incumbent, annealer: Annealer, trunk: _Trunk) -> None:
    spending = annealer.layout.spending()
    is_in = spending > 0
    if trunk.threshold >= 0:
        is_in &= annealer.offers <= spending
        savings = 1 - annealer.offers[is_in] / spending[is_in]
        # What is free, or on sale only now, is no measure for the rest.
        is_in[is_in] = savings >= trunk.threshold * savings[savings < 1].max(initial=0)
    with incumbent.rival():
        incumbent.keep_to(annealer)
        incumbent.reroute(np.where(is_in, trunk.rate, 1).astype(np.float32)[np.newaxis])
        incumbent.best_response(_NOTABLE_SAVING)
