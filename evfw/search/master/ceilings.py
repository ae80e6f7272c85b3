"""What a scenario is charged under rules for a resource that is on sale only now."""

import numpy as np

from evfw._core.block import Block
from evfw.arrays import Floats
from evfw.common.limits import MAX_COST
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

# Heuristics are not exact, and risk can leave a scenario a fiftieth of its weight.
_MARGIN = 1e3
# The least multiple of a usual price, for a custom problem, whose service costs are not known.
_LEAST_MULTIPLE = 1e6
# Divided by the least weight of a scenario, this must stay finite.
_HIGHEST = 1e6 * MAX_COST


def ceilings_under(rules: Rules, scenarios: ScenarioSet) -> Floats:
    """Each is dearer than any plan, since a budget or a connection may rule the purchase out.

    Beyond that they follow the first-stage costs, so that what must be bought now is cheap.
    """
    costs = scenarios.first_stage_costs
    prices = np.sort(costs[(costs > 0) & (costs < np.inf)])
    usual = prices[len(prices) // 2] if len(prices) else 1.0
    with np.errstate(over="ignore"):
        multiple = max(_LEAST_MULTIPLE, _MARGIN * rules.dearest / scenarios.unit / usual)
        ceilings = np.minimum(multiple * np.maximum(costs, usual), _HIGHEST)
    return np.where(costs < np.inf, ceilings, np.inf)


def raise_ceilings(scenarios: ScenarioSet, rules: Rules) -> None:
    """For scenarios on this machine that have no master."""
    scenarios.hold(Block.set_ceilings, ceilings_under(rules, scenarios))
