"""The parts of the default method, each built on its own."""

from evfw._core.watch import Watch
from evfw.search.auto.context import Context
from evfw.search.auto.dual.admm import Admm
from evfw.search.auto.dual.joint import JointAdmm
from evfw.search.auto.dual.multipliers import Multipliers
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.settings import Settings
from evfw.search.presolve import Part
from evfw.search.rules import Rules
from evfw.search.scenarios import LocalScenarios

NO_RULES = Rules()


def incumbent_on(problem, watch=None, rules=NO_RULES, **settings):
    watch = watch or Watch()
    scenarios = LocalScenarios(problem, problem.first_stage_costs, 0, 1, watch)
    return Incumbent(
        Context(
            Part(problem, problem.first_stage_costs, rules), scenarios, watch, Settings(**settings)
        )
    )


def admm_on(problem, watch=None, form="dense", rules=NO_RULES, **settings):
    incumbent = incumbent_on(problem, watch, rules, **settings)
    incumbent.try_common_solution()
    return admm_on_incumbent(incumbent, form)


def admm_on_incumbent(incumbent, form):
    master, directions = incumbent.master, 1 + (form == "oriented")
    multipliers = Multipliers(
        incumbent.context, lambda: incumbent.cost, directions, master.budget_price
    )
    return Admm(multipliers, form, master.ledger.spending)


def joint_on(incumbent, form="dense"):
    return JointAdmm(
        incumbent.context, form, incumbent.master.ledger.spending, lambda: incumbent.cost
    )
