"""The exact method without the default search, which would settle small problems alone."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from support import planning

import evfw
from evfw._core.watch import Watch
from evfw.arrays import Ragged
from evfw.kinds import model_for
from evfw.search.exact import run_exact
from evfw.search.exact.highs import LinearSolver
from evfw.search.exact.program import Program
from evfw.search.exact.worker import Channel
from evfw.search.monitor import Draft, Monitor, Outcome
from evfw.search.rules import Rules
from evfw.search.scenarios import LocalScenarios


@dataclass
class IdleSearch:
    """Has a plan, and neither a bound nor a certificate."""

    plan: Draft
    cost: float
    lower_bound: float = 0.0

    def run(self):
        return Outcome(self.plan, self.lower_bound, "converged")

    def prove(self, patience):
        pass

    def tighten(self):
        pass

    def draft(self):
        return self.plan

    def certificate(self):
        return None


@dataclass
class Proven:
    """What the exact method says, in the user's units."""

    plan: evfw.Plan
    objective: float
    lower_bound: float
    stop_reason: str
    steps: list


def prove(problem, *, start=None, search=IdleSearch, gap=0.0, callback=None, **options):
    """Start from buying nothing now and everything later, or from a claimed objective `start`."""
    required = np.array(sorted(options.get("require", ())), np.int32)
    now = problem.first_stage_costs.copy()
    sunk_cost = math.fsum(now[required])
    now[required], now[list(options.get("forbid", ()))] = 0, np.inf
    budget = max(0.0, options.get("budget", math.inf) - sunk_cost)
    rules = Rules(options.get("connected", False), budget, options.get("risk"), required)

    everything = Ragged.from_rows([range(problem.n_resources)] * problem.n_scenarios)
    draft = Draft(required, everything, np.zeros(problem.n_scenarios))
    if start is None:
        start = planning.check_plan(problem, _plan_of(draft, required), **options)[1]

    steps = []

    def hear(step):
        steps.append(step)
        return callback and callback(step)

    with Watch(None) as watch:
        scenarios = LocalScenarios(problem, now, 0, 1, watch)
        unit = scenarios.unit
        monitor = Monitor(watch, unit=unit, sunk_cost=sunk_cost, gap=gap, callback=hear)
        model = model_for(problem, scenarios, rules)
        outcome = run_exact(search(draft, (start - sunk_cost) / unit), model, monitor)
    objective = steps[-1].cost if steps else start
    bound = outcome.lower_bound * unit + sunk_cost
    return Proven(_plan_of(outcome.draft, required), objective, bound, outcome.stop_reason, steps)


def assert_proves(problem, best, *, excess=1.0, **options):
    """Starting `excess` above the optimum `best`, the method finds that and proves it."""
    proven = prove(problem, start=best * (1 + excess) or 1.0, **options)
    assert proven.stop_reason == "optimal"
    objective = planning.check_plan(problem, proven.plan, **options)[1]
    assert objective == pytest.approx(best, rel=1e-9, abs=0)
    assert proven.objective == pytest.approx(objective, rel=1e-12, abs=0)
    assert proven.lower_bound <= best * (1 + 1e-14)
    return proven


def program_of(problem, **rules):
    """The program of all plans that cost less than buying everything a few times over."""
    scenarios = LocalScenarios(problem, problem.first_stage_costs, 0, 1, Watch(None))
    model = model_for(problem, scenarios, Rules(**rules))
    everything = np.ones((problem.n_scenarios, problem.n_resources), bool)
    return Program.build(model, everything[0], everything, 10.0 * problem.n_resources)


def relax(program):
    """The value of the LP with all its cuts, in the user's units."""

    def cut():
        with LinearSolver(program, 1.0, Channel(print)) as solver:
            while True:
                values, bound, _ = solver.solve(program.limits)
                if not len(cuts := program.separate(values)):
                    return bound * program.model.unit
                solver.add_cuts(cuts)

    # HiGHS keeps the thread count of its first use on each thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(cut).result()


def _plan_of(draft, required):
    bought = {*draft.first_stage.tolist(), *required.tolist()}
    return evfw.Plan(sorted(bought), [sorted(set(row) - bought) for row in draft.used.tolist()])
