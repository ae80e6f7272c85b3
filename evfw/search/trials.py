"""Trying out other first stages: suggest one, let the scenarios re-route, and keep what pays.

A trial is a row of *rates*: the multiple of its own cost that each scenario is to pay for a
resource, so 0 for a purchase. A negative rate leaves the resource at its marginal price.
"""

import math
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
_DIVE_STAGES = 16
_DIVE_PACE = 0.3  # the part of what is still open that one stage buys
_LEAST_SHARE = 0.25


def try_suggestion(incumbent: Incumbent, bought: Floats) -> bool:
    """Start from the guides of the last price round, with these shares of resources paid for."""
    return _try(incumbent, _rates_for(bought), ONE_TRIAL, from_guide=True)


def try_rounding(incumbent: Incumbent, pricing: Pricing) -> bool:
    """Suggest the relaxed first stage, pushed toward 0 and 1 from a random, uneven threshold."""
    random = incumbent.random
    bought = np.clip(pricing.first_stage(), 0, 1)
    # Where the relaxation is in two minds, the plan's own choice has had its chance.
    lean = np.full(len(bought), 0.5)
    lean[incumbent.bought] = -0.5
    bought += lean * bought * (1 - bought)
    bought = np.clip(1.5 * bought / (0.3 + 0.7 * random.random()) - 0.4, 0, 1)
    bought += bought * (1 - bought) * (2 * random.random(len(bought)) - 1)
    return try_suggestion(incumbent, bought)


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


def try_dive(incumbent: Incumbent, moves: Moves, pricing: Pricing) -> None:
    """Round the relaxed first stage a few purchases at a time, while prices follow.

    The search goes on from there even if that is worse, for a way out of a local optimum.
    """
    bought = pricing.waived
    bought |= incumbent.scenarios.first_stage_costs == 0
    for _ in range(_DIVE_STAGES):
        shares = np.where(bought, 0, pricing.first_stage())
        shares[shares < _LEAST_SHARE] = 0
        if not shares.any() or incumbent.watch.is_expired:
            break
        favour = shares * (1 + 0.3 * incumbent.random.random(len(shares)))
        count = math.ceil(_DIVE_PACE * math.fsum(shares.clip(max=1).tolist()))
        bought[np.argsort(-favour, kind="stable")[:count]] = True
        pricing.adjust()
    rates = _rates_for(bought.astype(np.float64))
    changes = incumbent.respond(ONE_TRIAL, rates=rates, from_guide=True)
    bought[:] = False
    pricing.adjust()
    pricing.adjust()
    with incumbent.excursion(changes):
        incumbent.best_response()
        while try_moves(incumbent, moves, pricing):
            pass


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
