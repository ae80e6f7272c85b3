"""Reduced costs against enumeration, and dives through either engine."""

from itertools import islice

import numpy as np
import pytest
from support import covering, planning
from support.search import admm_of, advance, incumbent_on
from support.steiner import wide_problem

from evfw.search.auto.dual.subgradient import Subgradient
from evfw.search.auto.primal.trials import try_dive
from evfw.search.auto.termination import Target

ENGINES = ["subgradient", "flows", "cuts"]


def dual_of(incumbent, engine, steps):
    if engine != "subgradient":
        return advance(admm_of(incumbent, engine), steps)
    dual = Subgradient(incumbent.context, incumbent.master)
    list(islice(dual.epochs(Target(0.0)), steps))
    return dual


def cheapest_using(problem):
    """By scenario and resource, the cheapest plan in which a minimal solution holds it."""
    chosen = covering.subsets(problem.n_resources)
    spent, later = planning._tables(problem)
    totals = spent + later @ problem.probabilities
    cheapest = np.full((problem.n_scenarios, problem.n_resources), np.inf)
    for scenario, weight in enumerate(problem.probabilities):
        serves = [planning.service(problem, scenario, np.flatnonzero(row)) == 0 for row in chosen]
        for index in np.flatnonzero(serves):
            used = np.flatnonzero(chosen[index])
            if not any(serves[index - (1 << resource)] for resource in used):
                own = ~chosen[:, used] @ problem.scenario_costs[scenario, used]
                cost = (totals + weight * (own - later[:, scenario])).min()
                cheapest[scenario, used] = np.minimum(cheapest[scenario, used], cost)
    return cheapest, totals, chosen


@pytest.mark.parametrize("seed", range(0, 18, 3))
@pytest.mark.parametrize(
    ("kind", "engine"), [*(("steiner", engine) for engine in ENGINES), ("cover", "subgradient")]
)
def test_the_certificate_never_overstates_what_a_resource_adds(kind, engine, seed):
    problem = planning.random_problem(kind, seed, penalties=False)
    certificate = dual_of(incumbent_on(problem), engine, steps=1 + seed).reduced_costs()
    cheapest, totals, chosen = cheapest_using(problem)
    slack = (1 + 1e-8) / problem._unit
    assert (certificate.bound + certificate.rises <= cheapest * slack).all()
    buying = np.where(chosen, totals[:, None], np.inf).min(axis=0)
    assert (certificate.bound + certificate.first_stage_rises <= buying * slack).all()
    assert certificate.rises.max() > 0


@pytest.mark.parametrize("seed", range(0, 18, 3))
def test_the_certificate_holds_at_prices_that_add_up_to_too_much(seed):
    problem = planning.random_problem("steiner", seed, penalties=False)
    dual = dual_of(incumbent_on(problem), "flows", steps=6)
    dual.iterate.unprojected[dual.iterate.uses < 0.01] += 100
    certificate = dual.reduced_costs()
    cheapest = cheapest_using(problem)[0] * (1 + 1e-8) / problem._unit
    assert (certificate.bound + certificate.rises <= cheapest).all()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dive_fixes_ever_more_and_then_lets_go(engine, monkeypatch):
    problem = wide_problem(6, n_nodes=40, n_edges=80, n_scenarios=6, n_terminals=8)
    incumbent = incumbent_on(problem)
    dual, counts = dual_of(incumbent, engine, steps=12), []
    fix, before = dual.fix, incumbent.cost
    monkeypatch.setattr(dual, "fix", lambda bought: counts.append(bought.sum()) or fix(bought))
    try_dive(incumbent, dual)
    assert len(counts) > 2
    assert (np.diff(counts) > 0).all()
    monkeypatch.undo()
    dual.fix(np.zeros(problem.n_resources, bool))  # for a few more steps
    assert dual.latest_bound == pytest.approx(dual.bound, rel=0.05)
    assert dual.bound <= incumbent.cost < before
