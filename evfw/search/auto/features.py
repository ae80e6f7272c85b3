"""Measuring what a route is chosen by."""

import math

from evfw._core.auto.dual.measures import state_bytes
from evfw._core.block import Block
from evfw.search.auto.dual.forms import Form, usual_price
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.route import Features


def features_of(incumbent: Incumbent) -> Features:
    context, spending = incumbent.context, incumbent.master.ledger.spending
    block, rules, internals = context.workspace.block, context.rules, context.part.internals

    def bytes_of(form: Form) -> float:
        is_at_hand = internals.bundleable is not None
        return (is_at_hand and sum(block.call(state_bytes, form))) or math.inf

    fits_single_precision = 1e-9 < usual_price(spending, spending) < 1e12 and incumbent.cost < 1e12
    return Features(
        n_scenarios=context.scenarios.n_scenarios,
        n_prices=context.n_prices,
        flow_bytes=bytes_of("flows") if fits_single_precision else math.inf,
        cut_bytes=bytes_of("cuts"),
        is_near_tree=all(block.call(_prefers_cuts)),
        layouts_may_pay=incumbent.layouts_may_pay,
        has_penalties=internals.has_penalties,
        connected=rules.connected,
        may_branch=not rules.may_buy_parts,
    )


def _prefers_cuts(block: Block) -> bool:
    return block.heuristics[0].prefers_cuts()
