"""The two steps of a proof, each of which may run in another process.

Branch and cut over HiGHS's LP solver comes first: the relaxations are close, and a few decisions on
the first stage usually settle them. HiGHS's own MIP solver is slower to start and takes no cuts
while it runs, so it gets only programs that resist and whose rows are all listed. Under a risk
measure it gets none, since its plans would be wasteful outside the tail.
"""

import numpy as np

from evfw.arrays import Floats, Mask
from evfw.search.exact.branching import branch_and_cut
from evfw.search.exact.highs import solve_integer
from evfw.search.exact.model import Model
from evfw.search.exact.program import Program
from evfw.search.exact.proof import Proof
from evfw.search.exact.recourse import BestRecourse
from evfw.search.exact.worker import Channel

_MOST_BRANCHINGS = 2000


def begin(
    model: Model, buyable: Mask, usable: Mask, cost: float, channel: Channel
) -> Program | None:
    """Build the program, and branch and cut. Returns what is left of it, if anything."""
    program = Program.build(model, buyable, usable, cost)
    proof = Proof(program, cost, channel.send)
    if model.rules.risk is not None:
        branch_and_cut(proof, channel, complete=BestRecourse(model, channel))
    elif program.formulation.lists_all_rows:
        branch_and_cut(proof, channel, _MOST_BRANCHINGS)
    else:
        branch_and_cut(proof, channel)
    return None if proof.is_complete else proof.program


def explore(model: Model, ceiling: float, channel: Channel) -> None:
    """Branch and cut among all plans below `ceiling`, with none to start from."""
    everything = np.ones((model.n_scenarios, model.n_resources), np.bool_)
    program = Program.build(model, everything[0], everything, ceiling)
    branch_and_cut(Proof(program, ceiling, channel.send), channel)


def finish(program: Program, cost: float, channel: Channel) -> None:
    """Leave the program to HiGHS's MIP solver, and believe no more than the bound it proves."""
    proof = Proof(program, cost, channel.send)

    def offer(values: Floats) -> None:
        if (plan := program.read_plan(values > 0.5)) is not None:
            proof.offer(plan)

    solve_integer(program, proof.target, channel, offer, proof.raise_bound)
    # Within its tolerances, its best solution may be over budget or cheaper than the plan in it.
    if not proof.is_complete:
        branch_and_cut(proof, channel)
