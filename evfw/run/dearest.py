"""A cost that no plan can pass, from the problem's own data."""

from evfw._core.block import Block
from evfw.arrays import Floats
from evfw.kinds import kind_of
from evfw.search.scenarios import ScenarioSet


def dearest_plan(scenarios: ScenarioSet, first_stage_costs: Floats) -> float:
    """The total of the worst scenario, if all is bought at both stages and serves it worst.

    It is in the user's units, and leaves out a custom problem's service costs.
    """
    now = first_stage_costs.sum(where=first_stage_costs < float("inf"))
    return float(now) + max(scenarios.hold(_dearest_later).call(float))


def _dearest_later(block: Block) -> float:
    return float(block.total_prices().max()) * block.unit + kind_of(block.problem).dearest_service()
