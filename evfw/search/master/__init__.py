"""Given what the scenarios use, what is bought now, and what is the objective?"""

from evfw._core.auto.primal.solutions import Solutions
from evfw._core.block import Block
from evfw.search.master.allocation import Allocation
from evfw.search.master.ceilings import ceilings_under
from evfw.search.master.coupled import CoupledAllocation
from evfw.search.presolve import Part
from evfw.search.scenarios import Held, ScenarioSet


def master_for(
    part: Part, scenarios: ScenarioSet, block: Held[Block], solutions: Held[Solutions]
) -> Allocation:
    if not part.rules.couple_resources:
        return Allocation(scenarios, solutions)
    block.call(Block.set_ceilings, ceilings_under(part.rules, scenarios))
    return CoupledAllocation(scenarios, solutions, part)
