"""Rules that cannot be met get an error that says why, and what would do."""

import numpy as np
import pytest
from support import planning

import evfw

PATH = [("plant", "a"), ("a", "b"), ("b", "c")]


def path(now=(4, 3, 5), later=((9, 9, 9),), sources=("plant",)):
    return evfw.SteinerProblem(PATH, now, later, [["plant", "c"]], sources=sources)


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        (path(sources=None), {"connected": True}, "needs a network with a source"),
        (evfw.SetCoverProblem([[0]], [1], [[2]], [[0]]), {"connected": True}, "with a source"),
        (path(), {"connected": "yes"}, "connected must be True or False"),
        (path(), {"budget": -1}, "budget must be a number"),
        (path(), {"budget": float("nan")}, "budget must be a number"),
        (path(), {"risk": 0.9}, "risk must be an evfw.CVaR"),
        (path(), {"method": "paper", "connected": True}, "cannot honour connected"),
        (path(), {"method": "paper", "budget": 0}, "cannot honour budget"),
        (path(), {"method": "paper", "risk": evfw.CVaR(0.5)}, "cannot honour risk"),
        (path(), {"connected": True, "require": [2], "forbid": [0]}, "joins it to a source"),
        (path(later=[[9, 9, np.inf]]), {"connected": True, "forbid": [0]}, "connected first stage"),
        (path(), {"budget": 7, "require": [0, 2]}, "require forces.* would do is 9$"),
        (path(), {"budget": 7, "require": [2], "connected": True}, "would do is 12$"),
        (path(later=[[9, np.inf, np.inf]]), {"budget": 7}, "feasibility forces.* would do is 8$"),
    ],
)
def test_the_cause_is_named(problem, options, cause):
    with pytest.raises(evfw.InputError, match=cause):
        evfw.solve(problem, **options)


@pytest.mark.parametrize("arguments", [(1,), (-0.1,), (0.5, 1.5), ("0.9",), (True,), (np.nan,)])
def test_cvar_checks_its_range(arguments):
    with pytest.raises(evfw.InputError, match="CVaR's"):
        evfw.CVaR(*arguments)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_least_budget_is_found_where_the_heuristic_would_spend_more(method):
    # Nothing is on sale later. The greedy choice of set 0 forces a spending of 11.
    sets = [[0, 1, 3, 4], [0, 1, 2], [3, 4, 5], [2], [5]]
    problem = evfw.SetCoverProblem(sets, [5, 4, 4, 3, 3], np.full((1, 5), np.inf), [range(6)])
    assert evfw.solve(problem, budget=8, method=method).plan.first_stage == [1, 2]
    with pytest.raises(evfw.InputError, match=r"would do is 8$"):
        evfw.solve(problem, budget=7.9, method=method)


@pytest.mark.parametrize("seed", [1, 3, 4, 10])
def test_the_least_budget_is_the_enumerated_one(seed):
    problem = planning.random_problem("steiner", seed, penalties=False)
    options = planning.random_options(problem, seed, ("connected", "require"))
    allowed = np.isfinite(planning.objectives(problem, **options))
    least = planning.first_stage_costs(problem)[allowed].min()
    assert least > 0
    with pytest.raises(evfw.InputError, match=f"would do is {least:g}$"):
        evfw.solve(problem, budget=least - 0.5, **options)
    result = evfw.solve(problem, budget=least, **options)
    planning.check_result(problem, result, budget=least, **options)


@pytest.mark.parametrize(
    ("options", "words"), [({"gap": 0.1}, "gap"), ({"initial": [0]}, "initial")]
)
def test_the_paper_method_says_what_it_does_not_use(options, words):
    with pytest.warns(UserWarning, match=f'"paper".*{words}'):
        evfw.solve(path(), method="paper", **options)
