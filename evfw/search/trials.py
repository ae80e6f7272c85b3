"""Trying out other first stages: suggest one, let the scenarios re-route, and keep what pays.

A trial is a row of *rates*: the multiple of its own cost that each scenario is to pay for a
resource, so 0 for a purchase. A negative rate leaves the resource at its marginal price.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw._core.moves import Moves
from evfw.arrays import Floats, Indices
from evfw.search.incumbent import ONE_TRIAL, Incumbent
from evfw.search.pricing import Pricing

Rates: TypeAlias = NDArray[np.float32]

_TRIALS_PER_BATCH = 8
# In a large plan, moves this far apart seldom meet, and the ledger judges each on its own.
_PURCHASES_PER_MOVE = 60
_FIRST_SAMPLE = 16


def try_suggestion(incumbent: Incumbent, bought: Floats) -> bool:
    """Start from the guides of the last price round, with these shares of resources paid for."""
    return _try(incumbent, _rates_for(bought), ONE_TRIAL, from_guide=True)


def try_rounding(incumbent: Incumbent, pricing: Pricing) -> bool:
    return try_suggestion(incumbent, _rounded(incumbent, pricing, wobble=2, lean=0.5))


def try_moves(incumbent: Incumbent, moves: Moves, pricing: Pricing, boldness: int = 1) -> bool:
    """One batch of random changes to the first stage, each of `boldness` moves at once."""
    scenarios = incumbent.scenarios
    moves_each = max(1, len(incumbent.bought) // _PURCHASES_PER_MOVE)
    rates = moves.draw(
        scenarios.first_stage_costs,
        incumbent.ledger.spending,
        *pricing.interest(),
        max(2, _TRIALS_PER_BATCH // moves_each),
        moves_each * boldness,
        scenarios.seed,
        next(incumbent.steps),
    )
    trials = _screen(incumbent, rates)
    return len(trials) > 0 and _try(incumbent, rates, trials, from_guide=False)


def try_restart(incumbent: Incumbent, moves: Moves, pricing: Pricing) -> None:
    """Search on from a bolder rounding even if it is worse, for a way out of a local optimum."""
    rates = _rates_for(_rounded(incumbent, pricing, wobble=8, lean=0))
    with incumbent.excursion(incumbent.respond(ONE_TRIAL, rates=rates, from_guide=True)):
        incumbent.best_response()
        while try_moves(incumbent, moves, pricing):
            pass


def _rounded(incumbent: Incumbent, pricing: Pricing, wobble: float, lean: float) -> Floats:
    """The relaxed first stage, pushed toward 0 and 1 from a random, uneven threshold."""
    random = incumbent.random
    bought = np.clip(pricing.first_stage(), 0, 1)
    # Where the relaxation is in two minds, the plan's own choice has had its chance.
    away = np.ones(len(bought))
    away[incumbent.bought] = -1
    bought += lean * away * bought * (1 - bought)
    bought = np.clip(1.5 * bought / (0.3 + 0.7 * random.random()) - 0.4, 0, 1)
    noise: Floats = wobble * bought * (1 - bought) * (random.random(len(bought)) - 0.5)
    return bought + noise


def _rates_for(bought: Floats) -> Rates:
    return np.clip(1 - bought, 0, 1).astype(np.float32)[np.newaxis]


def _screen(incumbent: Incumbent, rates: Rates) -> Indices:
    """The trials that may still pay after ever larger samples of the scenarios."""
    weights = incumbent.scenarios.weights
    trials = np.arange(len(rates), dtype=np.int32)
    size = _FIRST_SAMPLE
    while 3 * size <= len(weights) and len(trials):
        # Evenly spaced along the probabilities, so a likely scenario is never missed.
        points = (np.arange(size) + incumbent.random.random()) / size
        sample = np.unique(np.searchsorted(np.cumsum(weights)[:-1], points)).astype(np.int32)
        changes = incumbent.respond(trials, rates=rates, sample=sample)
        rise, error = incumbent.ledger.estimate(changes, rates, np.minimum(1, size * weights))
        trials = trials[(rise < error)[trials]]
        size *= 4
    return trials


def _try(incumbent: Incumbent, rates: Rates, trials: Indices, *, from_guide: bool) -> bool:
    ledger = incumbent.ledger
    changes = incumbent.respond(trials, rates=rates, from_guide=from_guide)
    if changes and (from_guide or not incumbent.has_many_scenarios):
        # Once more, at the marginal prices that the new routes would bring.
        trials = changes.trials()
        changes = incumbent.respond(trials, ledger.forecast(changes, len(rates)), earlier=changes)
    if not incumbent.adopt(changes):
        return False
    incumbent.best_response()
    return True
