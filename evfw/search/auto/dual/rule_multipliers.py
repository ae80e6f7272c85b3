"""Where the multipliers of budget, connection and risk start."""

import numpy as np

from evfw._core.auto.dual.rules import RuleMultipliers
from evfw.arrays import Floats
from evfw.risk import worst_weights
from evfw.search.auto.context import Context
from evfw.search.master.allocation import Allocation

# Working costs are rounded to 33 bits, so a first stage within budget may seem this much dearer.
_ROUNDING = 1 + 2.0**-31
# A scenario outside the tail keeps a rate that no sum can notice, since its costs may be infinite.
_LEAST_RATE = 1e-13


def start_multipliers(context: Context, master: Allocation, costs: Floats) -> RuleMultipliers:
    """Part of the way to what the plan suggests, which is too extreme. `costs` are by column."""
    rules, scenarios = context.rules, context.scenarios
    probabilities, rates, limits = scenarios.weights, np.ones(scenarios.n_scenarios), (1.0, 1.0)
    if risk := rules.risk:
        worst = worst_weights(risk, master.later_costs(master.bought), probabilities)
        rates += 0.8 * (worst / probabilities - 1)
        least = 1 - risk.weight
        limits = max(least, _LEAST_RATE), least + risk.weight / (1 - risk.level)
    arcs = None
    if rules.connected and len(costs) > scenarios.n_resources:
        rooted = context.part.internals.rooted_graph()
        assert rooted is not None
        arcs = rooted[0].ends().ravel(), rooted[1], rooted[0].n_nodes
    budget, price = rules.budget / scenarios.unit * _ROUNDING, master.budget_price / 2
    offsets = rules.working_offsets(scenarios.n_scenarios, scenarios.unit)
    return RuleMultipliers(costs, budget, price, probabilities, rates, limits, offsets, arcs)
