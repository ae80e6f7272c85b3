"""The forms of a scenario's relaxation, and the sizes of prices that every dual steps by."""

import math
from typing import Literal, TypeAlias

import numpy as np

from evfw._core.auto.dual.measures import price_levels
from evfw.arrays import Floats
from evfw.search.scenarios import ScenarioSet
from evfw.search.workspace import Workspace

# See `Heuristic.make_fractional`.
Form: TypeAlias = Literal["flows", "cuts", "oriented"]


def typical_prices(costs: Floats, mean_later_costs: Floats) -> Floats:
    """About what a scenario pays for a resource that it uses."""
    return np.minimum(mean_later_costs / 1.2, 10 * costs)


def usual_price(typical: Floats, spending: Floats) -> float:
    """The median over the resources in use, which no prohibitive cost can distort."""
    usual = np.sort(typical[(spending > 0) & (typical > 0) & (typical < np.inf)])
    return float(usual[len(usual) // 2]) if len(usual) else 1.0


def scenario_levels(scenarios: ScenarioSet, workspace: Workspace) -> Floats:
    """How dear each scenario is beside the others. A rare, dear one takes steps of its own size."""
    levels = workspace.block.gather(price_levels)
    return levels / math.fsum((levels * scenarios.weights).tolist())
