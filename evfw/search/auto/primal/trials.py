"""Trying out other first stages: suggest one, let the scenarios re-route, and keep what pays."""

import math

import numpy as np

from evfw._core.auto.primal.moves import Moves
from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Indices, Mask
from evfw.search.auto.dual.base import Dual
from evfw.search.auto.primal.incumbent import ONE_TRIAL, Incumbent
from evfw.search.master.allocation import Rates
from evfw.search.workspace import Resident

# A dive has at most so many stages, and fixes only what the relaxation buys this much of.
_DIVE_STAGES, _LEAST_SHARE = 16, 0.25
# Above twice so many scenarios, one hardly tips a purchase. Trials are screened on samples of them.
_FIRST_SAMPLE = 16


def try_suggestion(incumbent: Incumbent, dual: Dual, bought: Floats) -> bool:
    """Start from the dual's guides, with these shares of the resources paid for."""
    if incumbent.master.prices_are_exact:
        return _try(incumbent, _rates_for(bought), ONE_TRIAL, dual.guides, dual.has_close_guides)
    # The ledger's offers suit the incumbent, and would lead back to it.
    rates, before = _rates_for(bought), incumbent.cost
    changes = incumbent.respond(ONE_TRIAL, rates=rates, starts=dual.guides)
    with incumbent.excursion(changes, bought > 0.5):
        incumbent.best_response()
    return incumbent.cost < before


def try_rounding(incumbent: Incumbent, dual: Dual) -> bool:
    """Suggest the relaxed first stage, pushed toward 0 and 1 from a random, uneven threshold."""
    random = incumbent.context.random
    bought = np.clip(dual.first_stage(), 0, 1)
    # Where the relaxation is fractional, the incumbent's own choice has had its chance.
    bought += np.where(incumbent.master.bought, -0.5, 0.5) * bought * (1 - bought)
    bought = np.clip(1.5 * bought / (0.3 + 0.7 * random.random()) - 0.4, 0, 1)
    bought += bought * (1 - bought) * (2 * random.random(len(bought)) - 1)
    return try_suggestion(incumbent, dual, bought)


def try_moves(incumbent: Incumbent, dual: Dual, count: int = 1) -> bool:
    """One batch of random changes to the first stage, each of `count` moves at once."""
    context, ledger = incumbent.context, incumbent.master.ledger
    params, costs = context.settings.moves, ledger.offers
    average, priced = dual.spending(incumbent.solutions)
    wanted, utilisation = np.maximum(average, ledger.spending), np.ones_like(costs)
    np.divide(wanted, costs, out=utilisation, where=wanted < costs)
    moves_each = max(1, len(incumbent.bought) // params.purchases_per_move)
    rates = Moves(len(costs)).draw(
        costs,
        ledger.spending,
        utilisation,
        np.maximum(0.0, np.minimum(costs, ledger.spending) - priced),
        max(2, params.trials // moves_each),
        moves_each * count,
        context.scenarios.seed,
        next(context.steps),
    )
    # Some batches only: following the offers finds other plans.
    if not incumbent.master.prices_are_exact and count == 2:
        return _try_exactly(incumbent, np.where(rates < 0, incumbent.master.bought, rates == 0))
    trials = _screen(incumbent, rates)
    return len(trials) > 0 and _try(incumbent, rates, trials, None)


def try_dive(incumbent: Incumbent, dual: Dual) -> None:
    """Round the relaxed first stage a few purchases at a time, while the multipliers follow.

    The search goes on from there even if that is worse, for a way out of a local optimum.
    """
    context = incumbent.context
    bought = context.scenarios.first_stage_costs == 0
    for _ in range(_DIVE_STAGES):
        shares = np.where(bought, 0, dual.first_stage())
        shares[shares < _LEAST_SHARE] = 0
        if not shares.any() or context.watch.is_expired:
            break
        scores = shares * (1 + 0.3 * context.random.random(len(shares)))
        count = math.ceil(
            context.settings.moves.dive_share * math.fsum(shares.clip(max=1).tolist())
        )
        bought[np.argsort(-scores, kind="stable")[:count]] = True
        dual.fix(bought)
    rates = _rates_for(bought.astype(np.float64))
    changes = incumbent.respond(ONE_TRIAL, rates=rates, starts=dual.guides)
    dual.unfix()
    with incumbent.excursion(changes, bought):
        incumbent.best_response()
        while try_moves(incumbent, dual):
            pass


def _try_exactly(incumbent: Incumbent, first_stages: Mask) -> bool:
    """Let scenarios answer each of these very first stages, and not the ledger's offers."""
    rates = (~first_stages).astype(np.float32)
    trials = np.arange(len(rates), dtype=np.int32)
    return incumbent.master.adopt(incumbent.respond(trials, rates=rates), rates)


def _rates_for(bought: Floats) -> Rates:
    return np.clip(1 - bought, 0, 1).astype(np.float32)[np.newaxis]


def _screen(incumbent: Incumbent, rates: Rates) -> Indices:
    """The trials that may still pay after ever larger samples of the scenarios."""
    context = incumbent.context
    weights = incumbent.master.weights
    trials = np.arange(len(rates), dtype=np.int32)
    size = _FIRST_SAMPLE
    while 3 * size <= len(weights) and len(trials):
        sample = _draw_sample(weights, size, context.random)
        changes = incumbent.respond(trials, rates=rates, sample=sample)
        chances = np.minimum(1, size * weights)
        rise, error = incumbent.master.ledger.estimate(changes, rates, chances)
        trials = trials[(rise < error)[trials]]
        size *= 4
    return trials


def _draw_sample(weights: Floats, size: int, random: np.random.Generator) -> Indices:
    """Evenly spaced, so that a likely scenario is never missed."""
    points = (np.arange(size) + random.random()) / size
    return np.unique(np.searchsorted(np.cumsum(weights)[:-1], points)).astype(np.int32)


def _try(
    incumbent: Incumbent,
    rates: Rates,
    trials: Indices,
    starts: Resident[SolutionSet] | None,
    are_close: bool = False,
) -> bool:
    master = incumbent.master
    changes = incumbent.respond(trials, rates=rates, starts=starts)
    if changes and (starts is not None or len(master.weights) <= 2 * _FIRST_SAMPLE):
        # Once more, at the marginal prices that the new routes would bring.
        spending = master.ledger.forecast(changes, len(rates))
        changes = incumbent.respond(changes.trials(), spending, earlier=changes)
    if not master.adopt(changes, rates):
        return False
    # Close guides leave best response next to nothing to add.
    if not are_close:
        incumbent.best_response()
    return True
