"""The parts of the default method, each built on its own."""

from dataclasses import replace

from evfw._core.watch import Watch
from evfw.search.auto.context import Context
from evfw.search.auto.dual.admm import Admm
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.settings import Settings
from evfw.search.presolve import Part
from evfw.search.rules import Rules
from evfw.search.scenarios import LocalScenarios

NO_RULES = Rules()


def tuned(**changes):
    """Settings in which some parts have other values, such as ``tree={"memory": 0}``."""
    usual = Settings()
    return Settings(**{part: replace(getattr(usual, part), **new) for part, new in changes.items()})


def incumbent_on(problem, watch=None, rules=NO_RULES, **changes):
    watch = watch or Watch()
    scenarios = LocalScenarios(problem, problem.first_stage_costs, 0, 1, watch)
    part = Part(problem, problem.first_stage_costs, rules)
    return Incumbent(Context(part, scenarios, watch, tuned(**changes)))


def admm_of(incumbent, form="flows"):
    return Admm(incumbent.context, incumbent.master, incumbent.solutions, form)


def admm_on(problem, watch=None, form="flows", rules=NO_RULES, **changes):
    incumbent = incumbent_on(problem, watch, rules, **changes)
    incumbent.try_first_layout()
    return admm_of(incumbent, form)


def advance(dual, epochs):
    for _ in range(epochs):
        dual.epoch()
    return dual
