"""No plan with a fault is returned or saved. Faults are planted where the search hands over."""

from dataclasses import replace

import numpy as np
import pytest
from support import planning

import evfw
from evfw.arrays import Ragged
from evfw.kinds import kind_of
from evfw.run import reporting

INF = np.inf
NOW, LATER = [4, 3, 5, INF], [[9, 9, 9, 9], [9, 9, INF, 9]]
PATH = [("plant", "a"), ("a", "b"), ("b", "c"), ("c", "d")]
PROBLEMS = {
    "network": evfw.SteinerProblem(PATH, NOW, LATER, [["a"], ["b"]], sources=["plant"]),
    "no source": evfw.SteinerProblem(PATH, NOW, LATER, [["plant", "a"], ["plant", "b"]]),
    "penalties": evfw.SteinerProblem(
        PATH, NOW, LATER, [["a", "d"], ["b"]], sources=["plant"], penalties={"d": 1}
    ),
    "cover": evfw.SetCoverProblem([["a"], ["b"], ["c"], ["d"]], NOW, LATER, [["a"], ["a", "b"]]),
    "facilities": evfw.FacilityLocationProblem(
        np.where(np.eye(4), 1, INF), NOW, LATER, [[1, 0, 0, 0], [1, 1, 0, 0]]
    ),
    "custom": evfw.CustomProblem(lambda scenario, _: range(scenario + 1), NOW, LATER),
}


@pytest.fixture
def plant(monkeypatch):
    def planted(first_stage, recourse):
        plan = {
            "first_stage": np.array(first_stage, np.int32),
            "recourse": Ragged.from_rows(recourse),
        }
        settle = reporting.settle
        monkeypatch.setattr(reporting, "settle", lambda *given: replace(settle(*given), **plan))

    return planted


@pytest.mark.parametrize("method", ["auto", "exact", "paper"])
@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "custom"])
def test_a_scenario_that_is_not_served(plant, name, method):
    # What one scenario buys must not count for the next.
    plant([0], [[1], []])
    with pytest.raises(RuntimeError, match=r"scenario 1 does not serve \w+ ('b'|1)\."):
        evfw.solve(PROBLEMS[name], method=method)


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(
    ("options", "first_stage", "recourse", "fault"),
    [
        ({"budget": 7 - 1e-9}, [0, 1], [[], []], "spends 7 of a budget of 6.999999999"),
        ({"require": [2]}, [0, 1], [[], []], "lacks resource 2"),
        ({"forbid": [1]}, [0, 1], [[], []], "resource 1 now, which is forbidden"),
        ({}, [0, 1, 3], [[], []], "not on sale now"),
        ({}, [0, 1], [[2], [2]], "scenario 1 buys a resource that is not on sale"),
    ],
)
def test_a_rule_that_is_broken(plant, name, options, first_stage, recourse, fault):
    plant(first_stage, recourse)
    with pytest.raises(RuntimeError, match=fault):
        evfw.solve(PROBLEMS[name], **options)


def test_a_first_stage_in_two_pieces(plant):
    plant([0, 2], [[], [1]])
    assert evfw.solve(PROBLEMS["network"]).plan.first_stage == [0, 2]
    with pytest.raises(RuntimeError, match="joins resource 2 to a source"):
        evfw.solve(PROBLEMS["network"], connected=True)


def test_a_fault_does_not_reach_the_checkpoint(plant, monkeypatch, tmp_path):
    monkeypatch.setattr(reporting, "_SNAPSHOT_SECONDS", 0.0)
    plant([], [[], []])
    with pytest.raises(RuntimeError, match="does not serve"):
        evfw.solve(PROBLEMS["network"], checkpoint=tmp_path / "plan.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", planning.KINDS)
def test_random_plans_are_judged_as_by_a_plain_search(kind):
    rng, verdicts = np.random.default_rng(0), set()
    for seed in range(60):
        problem = planning.random_problem(kind, seed, penalties=False)
        first_stage, *recourse = (
            np.flatnonzero(rng.random(problem.n_resources) < 0.25).astype(np.int32)
            for _ in range(1 + problem.n_scenarios)
        )
        sites = kind_of(problem).demand().rows
        served = kind_of(problem).served(sites, first_stage, Ragged.from_rows(recourse))
        for scenario, added in enumerate(recourse):
            is_served = planning.service(problem, scenario, [*first_stage, *added]) < INF
            assert served[sites.owners == scenario].all() == is_served
            verdicts.add(bool(is_served))
        if kind == "steiner":
            is_connected = planning.is_connected(problem, first_stage)
            assert (len(kind_of(problem).cut_off(first_stage)) == 0) == is_connected
    assert verdicts == {False, True}
