import itertools
import os
import signal
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support import planning

import evfw
from evfw import generate
from evfw.analysis import completion
from evfw.arrays import Ragged


def small_problem(kind, seed):
    """A problem with six resources, and the service cost of a selection: inf if it will not do."""
    random = np.random.default_rng(seed)
    now = random.integers(0, 9, 6).astype(float)
    later = now * random.uniform(0.8, 3, (4, 6))
    chances = random.dirichlet(np.ones(4))
    wanted = [random.choice(4, random.integers(4), replace=False).tolist() for _ in range(4)]
    pairs = list(itertools.combinations(range(4), 2))
    distances = random.integers(1, 12, (6, 4))

    def connect(scenario, chosen):
        graph = nx.empty_graph(4)
        graph.add_edges_from(pairs[i] for i in chosen)
        joined = any(set(wanted[scenario]) <= part for part in nx.connected_components(graph))
        return 0 if joined else np.inf

    def cover(scenario, chosen):
        return 0 if set(wanted[scenario]) <= {e for i in chosen for e in pairs[i]} else np.inf

    def assign(scenario, chosen):
        return sum(min(distances[list(chosen), c], default=np.inf) for c in wanted[scenario])

    def heuristic(scenario, costs):
        chosen = min(SUBSETS, key=lambda s: costs[list(s)].sum() + assign(scenario, s))
        return evfw.Choice(chosen, service_cost=assign(scenario, chosen))

    demands = [[c in row for c in range(4)] for row in wanted]
    return {
        "steiner": (evfw.SteinerProblem(pairs, now, later, wanted, chances), connect),
        "cover": (evfw.SetCoverProblem(pairs, now, later, wanted, chances), cover),
        "sites": (evfw.FacilityLocationProblem(distances, now, later, demands, chances), assign),
        "custom": (evfw.CustomProblem(heuristic, now, later, chances), assign),
    }[kind]


SUBSETS = [s for size in range(7) for s in itertools.combinations(range(6), size)]


@pytest.mark.parametrize("kind", ["steiner", "cover", "sites", "custom"])
@pytest.mark.parametrize("seed", range(4))
def test_figures_and_bounds_agree_with_enumeration(kind, seed):
    problem, service = small_problem(kind, seed)
    now, later, chances = problem.first_stage_costs, problem.scenario_costs, problem.probabilities

    def optima(prices):
        return np.array(
            [min(prices[s, list(c)].sum() + service(s, c) for c in SUBSETS) for s in range(4)]
        )

    costs = now[[1, 4]].sum() + optima(later * [1, 0, 1, 1, 0, 1])
    mean, idle, foreseen = (
        np.array([costs, optima(later), optima(np.minimum(later, now))]) @ chances
    )
    found = evfw.evaluate(problem, [4, 1], threads=1)
    assert found.costs == pytest.approx(costs)
    assert found.plan.first_stage == [1, 4]
    assert (found.mean, found.buy_none, found.evpi) == pytest.approx((mean, idle, mean - foreseen))
    if kind == "custom":
        assert found.lower_bound is found.saving_bounds is found.evpi_bounds is None
        return
    assert 0.7 * mean <= found.lower_bound <= mean
    assert found.saving_bounds[0] <= idle - mean <= found.saving_bounds[1]
    assert found.evpi_bounds[0] <= mean - foreseen + 1e-12 <= found.evpi_bounds[1] + 2e-12


@pytest.mark.parametrize("kind", ["steiner", "cover", "sites", "custom"])
def test_a_result_is_never_dearer_on_its_own_problem(kind):
    problem, _ = small_problem(kind, 7)
    result = evfw.solve(problem, threads=1, callback=lambda step: kind == "custom")
    assert evfw.evaluate(problem, result).mean <= result.cost


def test_a_result_keeps_recourse_that_the_heuristic_would_miss(monkeypatch):
    problem = generate.scenarios(generate.grid(5, 5), 8, root=0)
    result = evfw.solve(problem, threads=1)
    draft_of = completion.draft_of

    def wasteful(solutions, first_stage):
        draft = draft_of(solutions, first_stage)
        everything = np.unique(draft.used.items)
        return replace(draft, used=Ragged.from_rows([everything] * len(draft.used)))

    monkeypatch.setattr(completion, "draft_of", wasteful)
    assert evfw.evaluate(problem, result.plan).mean > result.cost
    found = evfw.evaluate(problem, result)
    assert (found.mean, found.plan) == (result.cost, result.plan)


def test_recourse_is_not_trusted_if_edited_or_made_for_another_function():
    problem = evfw.SteinerProblem([(0, 1)], [3], [[2]], [[0, 1]])
    edited = replace(evfw.solve(problem), plan=evfw.Plan([], [[]]))
    assert evfw.evaluate(problem, edited).mean == 2
    one, other = (evfw.CustomProblem(lambda *_, r=r: [r], [9, 9], [[1, 5]]) for r in (0, 1))
    assert evfw.evaluate(other, evfw.solve(one)).mean == 5


def test_fresh_scenarios_are_accepted_and_another_network_is_not():
    network = generate.grid(4, 4)
    result = evfw.solve(generate.scenarios(network, 10, root=0), threads=1)
    fresh = generate.scenarios(network, 200, root=0, seed=1)
    one, two = (evfw.evaluate(fresh, result, threads=n, baselines=False) for n in (1, 2))
    assert one.plan == two.plan
    assert (len(one.costs), one.saving, one.evpi) == (200, None, None)
    with pytest.raises(evfw.InputError, match="another network"):
        evfw.evaluate(generate.grid(2, 12), result)


def test_what_is_on_sale_at_one_stage_only():
    problem = evfw.SteinerProblem([(0, 1), (1, 2)], [3, np.inf], [[np.inf, 2]], [[0, 2]])
    found = evfw.evaluate(problem, [0])
    assert (found.mean, found.buy_none, found.saving_bounds, found.evpi) == (5, None, None, 0)
    with pytest.raises(evfw.InputError, match="not connected"):
        evfw.evaluate(problem, [])
    with pytest.raises(evfw.InputError, match="resource 1 cannot be bought now"):
        evfw.evaluate(problem, [0, 1])


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_plan_and_gives_no_half_finished_baseline():
    def interrupted(scenario, costs):
        if scenario == 0 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))
        return [0]

    sent = []
    found = evfw.evaluate(evfw.CustomProblem(interrupted, [1], [[2], [2]]), [0])
    assert (found.mean, found.buy_none, found.stop_reason) == (1, None, "interrupted")
    assert "interrupted" in str(found)


@pytest.mark.parametrize("kind", planning.KINDS)
def test_sources_and_penalties_agree_with_enumeration(kind):
    for seed in range(8):
        problem = planning.random_problem(kind, seed, penalties=seed % 2 == 0)
        bought = [r for r in range(6) if seed % 3 or (r + seed) % 3 == 0]
        found = evfw.evaluate(problem, bought, threads=1)
        best = found.first_stage_cost + planning.best_recourse_costs(problem, bought)
        assert found.costs == pytest.approx(best)
        assert found.mean == pytest.approx(planning.check_plan(problem, found.plan)[0])
        assert found.lower_bound <= found.mean
        assert (found.plan.unserved is None) == (problem.penalties is None)
        assert found.perfect_information <= planning.optimum(problem) * (1 + 1e-12)


def test_perfect_information_under_proportional_prices():
    edges, wanted = [(0, 1), (1, 2), (0, 2)], [[0, 2], [0, 1]]
    found = evfw.evaluate(
        evfw.SteinerProblem(edges, [2, 4, 7], None, wanted, inflation=[3, 0.5]), []
    )
    assert found.perfect_information == pytest.approx((6 + 1) / 2)
    assert found.evpi_bounds == pytest.approx((6, 6))


def test_a_stop_at_any_step_leaves_only_finished_figures():
    problem = generate.scenarios(generate.grid(5, 5), 6, root=0, inflation=2)
    steps = []
    whole = evfw.evaluate(problem, [0, 3], threads=1, callback=steps.append)
    assert whole.stop_reason is None
    assert (steps[-1].cost, steps[-1].lower_bound) == (whole.mean, whole.lower_bound)
    names = ["buy_none", "typical_scenario", "buy_all", "rule_of_thumb", "perfect_information"]
    assert list(dict.fromkeys(step.name for step in steps)) == ["recourse", *names]
    for last, step in enumerate(steps):
        calls = itertools.count()
        found = evfw.evaluate(
            problem, [0, 3], threads=1, callback=lambda _, c=calls, n=last: next(c) == n
        )
        assert (found.stop_reason, next(calls)) == ("callback", last + 1)
        assert found.mean == pytest.approx(step.cost)
        assert found.mean == pytest.approx(planning.check_plan(problem, found.plan)[0])
        done = names[: max(0, ["recourse", *names].index(step.name) - 1)]
        for name in names:
            assert getattr(found, name) == (getattr(whole, name) if name in done else None)


def test_losing_the_cluster_during_a_baseline_keeps_what_is_finished(monkeypatch):
    def lost(*_):
        raise evfw.errors.ScenariosLost("the workers are gone")

    monkeypatch.setattr("evfw.analysis.baselines.Baselines.buy_all", lost)
    with pytest.warns(UserWarning, match="workers are gone"):
        found = evfw.evaluate(evfw.SteinerProblem([(0, 1)], [3], [[2]], [[0, 1]]), [0])
    assert (found.mean, found.buy_none, found.buy_all) == (3, 2, None)
    assert found.stop_reason == "interrupted"


def test_no_time_at_all_still_serves_every_scenario():
    problem = generate.scenarios(generate.grid(5, 5), 6, root=0)
    found = evfw.evaluate(problem, [0, 3], time_limit=0)
    assert (found.stop_reason, found.buy_none) == ("time_limit", None)
    assert found.mean == pytest.approx(planning.check_plan(problem, found.plan)[0])
    assert found.lower_bound <= evfw.evaluate(problem, [0, 3], baselines=False).mean


@pytest.mark.parametrize("option", [{"time_limit": -1}, {"callback": 3}, {"seed": -1}])
def test_options_are_checked_even_if_nothing_is_left_to_solve(option):
    with pytest.raises(evfw.InputError, match=next(iter(option))):
        evfw.evaluate(evfw.SteinerProblem([(0, 1)], [3], [[2]], [[0, 1]]), [0], **option)


def only_the_first(scenario, costs):
    return [0]


def refuses(scenario, costs):
    if costs[0] == np.inf:
        raise evfw.InputError("nothing is on sale")
    return [0]


def pays_without_end(scenario, costs):
    return [0] if costs[0] < np.inf else evfw.Choice([], service_cost=np.inf)


@pytest.mark.parametrize("heuristic", [only_the_first, refuses, pays_without_end])
@pytest.mark.parametrize("bound", [None, lambda scenario, costs: costs[0]])
@pytest.mark.parametrize("time_limit", [None, 60])
def test_a_baseline_that_fails_a_scenario_stops_nothing(heuristic, bound, time_limit):
    problem = evfw.CustomProblem(heuristic, [10], [[4], [np.inf]], bound=bound)
    found = evfw.evaluate(problem, [0], time_limit=time_limit)
    assert (found.stop_reason, found.buy_none) == (None, None)
    assert (found.mean, found.perfect_information) == (10, 7)


def test_a_callback_still_stops_what_follows_a_failed_baseline():
    problem = evfw.CustomProblem(only_the_first, [10], [[np.inf]])
    found = evfw.evaluate(problem, [0], callback=lambda step: step.name == "perfect_information")
    assert (found.stop_reason, found.perfect_information) == ("callback", None)


def test_a_first_stage_that_fails_a_scenario_of_a_custom_problem_is_refused():
    with pytest.raises(evfw.InputError, match="not on sale"):
        evfw.evaluate(evfw.CustomProblem(only_the_first, [10], [[np.inf]]), [])


def test_a_heuristics_own_error_in_a_baseline_is_raised():
    problem = evfw.CustomProblem(lambda _, costs: [0 // int(costs[0] < np.inf)], [10], [[np.inf]])
    with pytest.raises(ZeroDivisionError):
        evfw.evaluate(problem, [0])
