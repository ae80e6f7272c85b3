"""The user's own problem in Python: what reaches the function, and what may come back."""

import copy
import itertools
import pickle
import traceback

import numpy as np
import pytest

import evfw
from evfw._core.heuristic import construct, improve

METHODS = ["auto", "paper"]
NOW = np.array([4.0, 6.0, 3.0, 5.0, 7.0])
LATER = NOW * np.array([[1.5], [3.0], [2.0], [4.0]])
CHANCES = np.array([0.1, 0.4, 0.2, 0.3])
SUITABLE = [[0, 1], [1, 2], [3, 4], [1, 4]]
PENALTY = 9.0


def cheapest_or_penalty(scenario, costs):
    best = min(SUITABLE[scenario], key=costs.__getitem__)
    return [best] if costs[best] <= PENALTY else evfw.Choice([], service_cost=PENALTY)


def least_cost(scenario, costs):
    return min(PENALTY, *costs[SUITABLE[scenario]])


def optimum():
    return min(
        NOW[list(bought)].sum()
        + sum(p * least_cost(s, np.where(bought, 0, LATER[s])) for s, p in enumerate(CHANCES))
        for bought in itertools.product([False, True], repeat=len(NOW))
    )


def problem_with(heuristic, **options):
    return evfw.CustomProblem(heuristic, NOW, LATER, CHANCES, **options)


def read(answer, costs=NOW):
    resources, service = construct(problem_with(lambda *_: answer)._make_heuristic(1.0), 2, costs)
    return resources.tolist(), service


@pytest.mark.parametrize("method", METHODS)
def test_finds_the_enumerated_optimum_and_claims_no_bound(method):
    result = evfw.solve(problem_with(cheapest_or_penalty), method=method)
    assert result.cost == pytest.approx(optimum(), rel=1e-12)
    assert result.lower_bound is None


def test_a_scenario_bound_gives_a_true_bound_that_beats_perfect_information():
    result = evfw.solve(problem_with(cheapest_or_penalty, bound=least_cost))
    foresight = sum(p * least_cost(s, np.minimum(NOW, LATER[s])) for s, p in enumerate(CHANCES))
    assert foresight < result.lower_bound <= optimum() * (1 + 1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_the_function_may_change_and_keep_its_costs(method):
    kept = []

    def vandal(scenario, costs):
        answer = cheapest_or_penalty(scenario, costs)
        costs[:] = -len(kept)
        kept.append(costs)
        return answer

    result = evfw.solve(problem_with(vandal), method=method)
    assert result.plan == evfw.solve(problem_with(cheapest_or_penalty), method=method).plan
    assert all((costs == -call).all() for call, costs in enumerate(kept))


def test_costs_arrive_in_the_users_units_to_the_last_bit():
    seen = set()

    def record(scenario, costs):
        seen.add(costs[0])
        return [0]

    evfw.solve(evfw.CustomProblem(record, [1e9], [[1e9 / 3]]))
    assert 1e9 / 3 in seen


def test_perturbed_costs_are_spread_evenly_and_favour_the_best_solution():
    n, asked = 1003, []  # several draws of keys, and a part of one

    def every_other(scenario, costs):
        asked.append(costs)
        return range(0, n, 2)

    costs = np.linspace(1, 2, n)
    problem = evfw.CustomProblem(every_other, costs, None, inflation=2, n_scenarios=1)
    improve(problem._make_heuristic(1.0), 0, costs, range(0, n, 2))
    plain, *perturbed = np.array(asked) / costs
    assert (plain == 1).all()
    assert len(np.unique(np.round(perturbed, 9))) > 0.95 * np.size(perturbed)
    for factors in perturbed:
        shares = [0, 0.25, 0.5, 0.75, 1]
        assert np.quantile(factors[::2], shares) == pytest.approx(
            np.linspace(0.4, 1.2, 5), abs=0.05
        )
        assert np.quantile(factors[1::2], shares) == pytest.approx(
            np.linspace(0.6, 1.4, 5), abs=0.05
        )


def test_views_keep_the_scenario_numbers_of_the_whole_problem():
    view = problem_with(lambda scenario, costs: [scenario])._scenarios(1, 4)._scenarios(1, 3)
    assert construct(view._make_heuristic(1.0), 1, NOW)[0].tolist() == [3]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fatal_call", [0, 7, 30])
@pytest.mark.parametrize("error", [KeyError("mine"), SystemExit(3)])
def test_an_exception_arrives_intact_and_ends_the_calls(method, fatal_call, error):
    calls = itertools.count()

    def brittle(scenario, costs):
        if next(calls) == fatal_call:
            raise error
        return cheapest_or_penalty(scenario, costs)

    with pytest.raises(type(error)) as caught:
        evfw.solve(problem_with(brittle), method=method)
    assert caught.value is error
    assert "brittle" in [frame.name for frame in traceback.extract_tb(error.__traceback__)]
    assert next(calls) == fatal_call + 1


@pytest.mark.parametrize(
    "answer",
    [
        [3, 1, 3],
        (1, 3),
        {1, 3},
        range(1, 4, 2),
        iter([1, 3]),
        {1: "a", 3: "b"}.keys(),
        [np.int64(1), np.uint8(3)],
        np.array([1, 2, 3], np.int16)[::2],
        np.array([False, True, False, True, False]),
        [False, True, False, True, False],
        evfw.Choice([1, 3]),
    ],
)
def test_any_collection_of_indices_is_read(answer):
    assert read(answer) == ([1, 3], 0.0)


@pytest.mark.parametrize("nothing", [[], set(), np.array([])])
def test_a_service_cost_may_stand_alone(nothing):
    assert read(evfw.Choice(nothing, service_cost=np.float32(2.5))) == ([], 2.5)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, "returned None"),
        (3, "collection of resource indices"),
        (np.array(3), "collection of resource indices"),
        ("13", "collection of resource indices"),
        ({1: 0.0}, "collection of resource indices"),
        (([1, 3], 2.5), "evfw.Choice"),
        (np.array([[1, 3]]), "flat"),
        ([1.0], "integer"),
        ([5], "no 5"),
        ([-1], "no -1"),
        ([2**70], "from 0 to 4"),
        ([True], "one boolean for each"),
        ([0, 1, 0, 1, 0], "looks like a mask"),
        (np.array([0, 1, 0, 1, 0]), "looks like a mask"),
        (evfw.Choice([1], service_cost=-1), "service cost of -1"),
        (evfw.Choice([1], service_cost=np.nan), "service cost of nan"),
        (evfw.Choice([1], service_cost=np.inf), "cannot serve"),
        (evfw.Choice([1], service_cost="2"), "not a number"),
        ([4], "resource 4 .* not on sale"),
    ],
)
def test_a_wrong_answer_is_named_with_its_scenario(answer, cause):
    with pytest.raises(evfw.InputError, match=cause) as caught:
        read(answer, np.array([1, 1, 1, 1, np.inf]))
    assert "scenario 2" in str(caught.value)


@pytest.mark.parametrize(
    ("bound", "cause"), [(1e3, "no higher"), (np.nan, "is nan"), (None, "not a number")]
)
def test_a_wrong_bound_is_refused(bound, cause):
    with pytest.raises(evfw.InputError, match=cause):
        evfw.solve(problem_with(cheapest_or_penalty, bound=lambda *_: bound))


@pytest.mark.parametrize("method", METHODS)
def test_what_is_on_sale_only_now_is_bought_now(method):
    problem = evfw.CustomProblem(lambda s, costs: [s], [2, 5], [[np.inf, 1], [1, 1]])
    result = evfw.solve(problem, method=method)
    assert (result.plan.first_stage, result.cost) == ([0], 2.5)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([1], NOW, LATER), {}, "must be a function"),
        ((least_cost, NOW, LATER), {"bound": 3.0}, "bound must be a function"),
        ((least_cost, NOW, None), {"inflation": 2}, "number of scenarios is unknown"),
        ((least_cost, NOW, None), {"inflation": 2, "n_scenarios": 2.5}, "n_scenarios"),
        ((least_cost, -NOW, LATER), {}, "resource 0"),
    ],
)
def test_wrong_arguments_are_refused(arguments, options, cause):
    with pytest.raises(evfw.InputError, match=cause):
        evfw.CustomProblem(*arguments, **options)


def test_the_exact_method_is_refused_before_any_call():
    with pytest.raises(evfw.InputError, match='Use method="auto"'):
        evfw.solve(problem_with(lambda *_: 1 / 0), method="exact")


def test_copies_are_the_same_problem():
    problem = evfw.CustomProblem(np.argsort, NOW, None, inflation=2, n_scenarios=3)
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert twin._fingerprint == problem._fingerprint
        assert twin._heuristic is np.argsort


def takes_the_cheapest(scenario, costs):
    return [int(np.argmin(costs))]


@pytest.mark.parametrize(
    "prices",
    [
        lambda pandas: ({"a": 3, "b": 1}, [[6, 2]]),
        lambda pandas: (pandas.Series({"a": 3, "b": 1}), [[6, 2]]),
        lambda pandas: ([3, 1], pandas.DataFrame({"a": [6], "b": [2]})),
    ],
)
def test_labels_on_the_costs_name_the_resources(prices):
    problem = evfw.CustomProblem(takes_the_cheapest, *prices(pytest.importorskip("pandas")))
    result = evfw.solve(problem)
    assert evfw.plan_labels(problem, result) == ["b"]
    assert evfw.plan_table(problem, result)["name"] == ["a", "b"]
    waiting = evfw.solve(problem, forbid={"a": True, "b": True})
    assert evfw.plan_labels(problem, waiting, scenario=0) == ["b"]
    assert evfw.evaluate(problem, {"a": True}).mean == 3


def test_resources_without_labels_keep_their_indices():
    problem = evfw.CustomProblem(takes_the_cheapest, [3, 1], [[6, 2]])
    result = evfw.solve(problem)
    assert evfw.plan_labels(problem, result) == [1]
    assert "name" not in evfw.plan_table(problem, result)
