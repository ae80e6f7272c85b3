"""A problem that workers load in parts is the problem that the parts add up to."""

import os
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from support.cluster import steiner

import evfw
from evfw.cluster import SplitProblem
from evfw.run import reporting


def parts_of(whole, *borders):
    def load(start, stop):
        rows = slice(start, stop)
        costs = whole.first_stage_costs, whole.scenario_costs[rows]
        return evfw.SteinerProblem(whole.edges, *costs, whole.terminals[rows])

    return [partial(load, *ends) for ends in pairwise(borders)]


def test_parts_give_the_plan_of_the_whole_and_are_loaded_only_by_workers(client):
    whole, caller = steiner(64), os.getpid()
    # The parts name their nodes in order of appearance, and so must the whole.
    (load_whole,) = parts_of(whole, 0, 64)

    def elsewhere(load):
        assert os.getpid() != caller
        return load()

    loaders = [partial(elsewhere, load) for load in parts_of(whole, 0, 16, 48, 64)]
    split = SplitProblem(loaders, client=client)
    uncut = evfw.solve(SplitProblem([load_whole]), client=client, gap=0.005)
    there = evfw.solve(split, client=client, gap=0.005)
    assert (there.plan, there.cost) == (uncut.plan, uncut.cost)
    assert there.lower_bound == uncut.lower_bound
    # The ordinary problem is presolved, and starts from another plan.
    here = evfw.solve(load_whole(), threads=1, gap=0.005)
    assert max(here.lower_bound, there.lower_bound) <= min(here.cost, there.cost) * (1 + 1e-9)
    assert np.array_equal(
        evfw.evaluate(split, there, client=client).costs,
        evfw.evaluate(load_whole(), there, threads=1).costs,
    )


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_uneven_parts_and_shares_are_costed_truly(client, method):
    whole = steiner(40)
    split = SplitProblem(parts_of(whole, 0, 9, 40), [0.75, 0.25])
    result = evfw.solve(split, method=method, client=client)
    weights = np.repeat([0.75 / 9, 0.25 / 31], [9, 31])
    later = [whole.scenario_costs[s, edges].sum() for s, edges in enumerate(result.plan.recourse)]
    now = whole.first_stage_costs[result.plan.first_stage].sum()
    assert result.cost == pytest.approx(now + weights @ later, rel=1e-12)


def test_recourse_made_for_another_function_is_not_trusted(client):
    def needing(resource):
        return SplitProblem([lambda: evfw.CustomProblem(lambda *_: [resource], [9, 9], [[1, 5]])])

    result = evfw.solve(needing(0), client=client)
    assert evfw.evaluate(needing(1), result, client=client).mean == 5


def test_a_part_that_forbidding_makes_infeasible_is_named(client):
    def load(later):
        return evfw.SteinerProblem([(0, 1)], [1], [[later]], [[0, 1]])

    split = SplitProblem([partial(load, 2), partial(load, np.inf)])
    with pytest.raises(evfw.InputError, match=r"part 1: scenario 0: .* not connected"):
        evfw.solve(split, forbid=[0], client=client)


def test_a_loader_must_repeat_itself(client):
    split = SplitProblem([lambda: steiner(4, seed=os.getpid())])
    with pytest.raises(evfw.InputError, match="two different problems"):
        evfw.solve(split, client=client)


def test_it_needs_a_cluster():
    with pytest.raises(evfw.InputError, match="pass client="):
        evfw.solve(SplitProblem([partial(steiner, 4)]))


def path(edges=((0, 1), (1, 2)), costs=(1, 2)):
    return evfw.SteinerProblem(edges, costs, None, [[0, 2]], inflation=2)


@pytest.mark.parametrize(
    ("loaders", "probabilities", "message"),
    [
        ([], None, "one or more functions"),
        (path, None, "one or more functions"),
        (["part.stp"], None, "one or more functions"),
        ([path, dict], None, "part 1 must return an ordinary problem, not dict"),
        ([path, partial(path, edges=[(0, 2), (0, 2)])], None, "part 1 has other resources"),
        ([path, partial(path, costs=[1, 3])], None, "part 1 has other first-stage costs"),
        ([path, path], [1], "each of the 2 loaders"),
        ([path, path], [0.5, 0.2], "sum to 0.7"),
    ],
)
def test_parts_that_do_not_fit_are_refused(loaders, probabilities, message):
    with pytest.raises(evfw.InputError, match=message):
        SplitProblem(loaders, probabilities)


def test_a_baseline_that_fails_a_scenario_on_a_worker_stops_nothing(client):
    split = SplitProblem([lambda: evfw.CustomProblem(lambda *_: [0], [10], [[4], [np.inf]])])
    found = evfw.evaluate(split, [0], client=client)
    assert (found.stop_reason, found.buy_none, found.perfect_information) == (None, None, 7)


@pytest.mark.parametrize(
    "load",
    [
        lambda: evfw.CustomProblem(lambda *_: [1], {"a": 3, "b": 1}, None, [1], inflation=2),
        lambda: evfw.SetCoverProblem({"a": ["x"], "b": ["y"]}, [3, 1], None, [["y"]], inflation=2),
    ],
)
def test_resources_keep_their_names(client, load):
    split = SplitProblem([load, load])
    result = evfw.solve(split, require={"a": True}, client=client)
    assert evfw.plan_labels(split, result) == ["a", "b"]
    assert evfw.plan_table(split, result)["name"] == ["a", "b"]


def test_workers_check_the_plan(client, monkeypatch):
    def settle_and_forget_the_last_scenario(*given, settle=reporting.settle):
        settled = settle(*given)
        return replace(settled, recourse=settled.recourse.where(settled.recourse.owners < 7))

    monkeypatch.setattr(reporting, "settle", settle_and_forget_the_last_scenario)
    with pytest.raises(RuntimeError, match="scenario 7 does not serve terminal"):
        evfw.solve(SplitProblem(parts_of(steiner(8), 0, 3, 8)), client=client, budget=0, gap=1)


def test_a_huge_penalty_in_a_later_part_can_keep_the_budget(client):
    def load(later, penalty):
        return evfw.SteinerProblem(
            [(0, 1)], [2], [[later]], [[1]], sources=[0], penalties={1: penalty}
        )

    split = SplitProblem([partial(load, 2, 9), partial(load, np.inf, 1e30)])
    assert evfw.solve(split, client=client, budget=0).cost == 5e29
