"""The paper's method as a whole."""

import csv
import pickle
import signal
import time
from itertools import groupby, pairwise

import numpy as np
import pytest
from support import exact, paper

import evfw
from evfw._core.vector.lanes import SIMD_PATHS
from evfw._core.watch import Watch
from evfw.run.accounting import settle
from evfw.search.monitor import Monitor
from evfw.search.paper import run_paper
from evfw.search.paper.feedback import Chromosomes
from evfw.search.paper.local_search import LocalSearch
from evfw.search.scenarios import Held, ScenarioSet, chunk_starts, make_block

QUICK = evfw.PaperParams(generations=4)


def solve(problem, params=QUICK, threads=1, **options):
    return evfw.solve(problem, method="paper", params=params, threads=threads, **options)


def medium(decoder, n_scenarios=3, **options):
    sizes = {"n_nodes": 150, "n_edges": 400, "n_terminals": 20, "n_scenarios": n_scenarios}
    return paper.steiner(decoder, 0, **sizes, **options)


class Blocks(ScenarioSet):
    """Three blocks in this process, reached through pickles as on a cluster."""

    def __init__(self, problem):
        costs, unit = problem.first_stage_costs, problem._unit
        super().__init__(costs, problem.probabilities, unit, 0)
        starts = chunk_starts(problem.n_scenarios)
        runs = [starts[a : b + 1] for a, b in pairwise([0, 1, 12, len(starts) - 1])]
        self.blocks = [
            make_block(problem._scenarios(run[0], run[-1]), costs, unit, run, 0, 1, Watch())
            for run in runs
        ]

    def hold(self, make, /, *args):
        return Parts([pickled(make)(block, *pickled(args)) for block in self.blocks])


class Parts(Held):
    def __init__(self, parts):
        self.parts = parts

    def call(self, method, /, *args):
        return [pickled(pickled(method)(part, *pickled(args))) for part in self.parts]


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def test_the_steps_are_the_papers(monkeypatch):
    runs, evolve = [], Chromosomes.evolve

    def spy(self, first_stage, generations):
        given = paper.keys_of(self)
        cost = evolve(self, first_stage, generations)
        runs.append((cost, first_stage.tolist(), generations, given, paper.keys_of(self)))
        return cost

    monkeypatch.setattr(Chromosomes, "evolve", spy)
    names = []
    result = solve(medium("lanes"), callback=lambda step: names.append(step.name))
    costs, first_stages, generations, given, found = zip(*runs, strict=True)
    iterations, best = len(runs) - 1, np.argmin(costs[:-1])
    assert names == ["buy none", *["local search", "second stage"] * iterations, "tail"]
    assert generations == (4,) * iterations + (12,)
    assert (given[0] == 0.5).all()
    assert np.array_equal(given[1:-1], found[:-2])
    assert best < iterations - 1, "the tail step must have to go back"
    assert np.array_equal(given[-1], found[best])
    assert first_stages[-1] == first_stages[best]
    assert (result.stop_reason, result.lower_bound) == ("converged", None)
    assert result.cost == pytest.approx(result.history[-1].cost)


def test_local_search_is_left_out_only_where_it_would_repeat_itself(monkeypatch):
    seen, run = [], LocalSearch.run

    def spy(self):
        seen.append(paper.keys_of(self._chromosomes).tobytes())
        return run(self)

    monkeypatch.setattr(LocalSearch, "run", spy)
    problem = medium("lanes")
    params = evfw.PaperParams(generations=1, global_limit=8, local_limit=8)
    plan, needed = solve(problem, params).plan, seen.copy()
    seen.clear()
    monkeypatch.setattr(Chromosomes, "have_changed", lambda _: True)
    assert solve(problem, params).plan == plan
    assert needed == [keys for keys, _ in groupby(seen)]
    assert 1 < len(needed) < len(seen)


@pytest.mark.parametrize("decoder", paper.WIDTHS)
@pytest.mark.parametrize("n_scenarios", [1, 5])
def test_the_same_plan_on_any_number_of_threads(decoder, n_scenarios):
    problem = medium(decoder, n_scenarios, ties=True)
    plans = [solve(problem, threads=threads).plan for threads in (1, 2, 4)]
    assert plans[0] == plans[1] == plans[2]


@pytest.mark.parametrize("decoder", ["lanes", "wide"])
@pytest.mark.parametrize("ties", [False, True])
@pytest.mark.parametrize("size", [7, 25, 70])
def test_the_same_plan_on_every_vector_path(decoder, ties, size, monkeypatch):
    problem, params = medium(decoder, ties=ties), evfw.PaperParams(population_size=size)
    plan = solve(problem, params).plan
    for path in SIMD_PATHS[1:]:
        monkeypatch.setenv("EVFW_SIMD", path)
        assert solve(problem, params).plan == plan


def test_an_unknown_vector_path_is_refused(monkeypatch):
    monkeypatch.setenv("EVFW_SIMD", "mmx")
    with pytest.raises(evfw.InputError, match=r"EVFW_SIMD is 'mmx'.*portable"):
        solve(medium("lanes"))


@pytest.mark.parametrize("decoder", paper.WIDTHS)
def test_the_same_plan_over_several_blocks(decoder):
    problem = paper.steiner(decoder, 0, n_nodes=30, n_edges=60, n_scenarios=70, n_terminals=9)
    blocks = Blocks(problem)
    outcome = run_paper(blocks, QUICK, Monitor(Watch()))
    plan = solve(problem).plan
    assert plan.first_stage
    assert settle(blocks, problem, outcome.draft).plan == plan


@pytest.mark.parametrize("decoder", paper.WIDTHS)
@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_scale_changes_no_plan(decoder, scale):
    problem = medium(decoder, ties=True)
    costs = problem.first_stage_costs * scale, problem.scenario_costs * scale
    scaled = evfw.SteinerProblem(problem.edges, *costs, problem.terminals, problem.probabilities)
    assert solve(scaled).plan == solve(problem).plan


@pytest.mark.parametrize("seed", range(60))
def test_awkward_problems_and_parameters_give_feasible_plans(seed):
    random = np.random.default_rng(seed)
    edges = paper.random_edges(random, 20, 45).tolist()
    values = random.choice([0, 1e-20, 1e-6, 1, 2, 3, 1e4, 1e20], random.integers(1, 5))
    later = random.choice([*values, np.inf], (5, 45))
    terminals = [random.permutation(20)[:count].tolist() for count in (0, 1, 2, 7, 20)]
    probabilities = random.permutation([0, 0.1, 0.2, 0.3, 0.4])
    problem = evfw.SteinerProblem(edges, random.choice(values, 45), later, terminals, probabilities)
    params = evfw.PaperParams(
        alpha=random.choice([0, 0.4, 0.9, 1]),
        population_size=random.choice([2, 33]),
        elite_bias=random.choice([0, 1]),
        mutant_fraction=random.choice([0, 0.5]),
        min_improvement=0,
        generations=seed % 3,
        tail_factor=seed % 2,
    )
    result = solve(problem, params)
    assert result.cost == pytest.approx(exact.plan_cost(problem, result.plan), rel=1e-12)


@pytest.mark.parametrize("decoder", paper.WIDTHS)
@pytest.mark.parametrize("time_limit", [0, 0.003, 0.05])
def test_a_time_limit_leaves_a_feasible_plan(decoder, time_limit):
    problem = medium(decoder)
    result = solve(
        problem, evfw.PaperParams(global_limit=10**9, local_limit=10**9), time_limit=time_limit
    )
    assert result.stop_reason == "time_limit"
    assert result.cost == pytest.approx(exact.plan_cost(problem, result.plan))


@pytest.mark.parametrize("slow", [False, True])
@pytest.mark.parametrize("last_call", [40, 100])
def test_ctrl_c_keeps_the_work_done(slow, last_call):
    # Slow scenarios are not decoded again: their last solutions are priced at the new first stage.
    calls = 0

    def first_three(scenario, costs):
        nonlocal calls
        calls += 1
        if slow and calls <= 4:
            time.sleep(0.06)
        if calls == last_call:
            signal.raise_signal(signal.SIGINT)
        return [0, 1, 2]

    result = solve(evfw.CustomProblem(first_three, np.ones(30), np.full((2, 30), 2.0)))
    assert (result.stop_reason, result.cost) == ("interrupted", 3)
    assert calls <= last_call + (1 if slow else 3)


@pytest.mark.parametrize("name", ["buy none", "local search", "second stage"])
def test_a_callback_stops_at_its_step(name):
    problem = medium("lanes")
    result = solve(problem, callback=lambda step: step.name == name)
    assert (result.stop_reason, result.history[-1].name) == ("callback", name)
    assert result.history[-1].cost == pytest.approx(exact.plan_cost(problem, result.plan))


def test_plans_are_as_cheap_as_the_authors(data):
    with (data / "sstp/reference.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["authors_cost"]]
    ratios = []
    for row in rows:
        if row["instance"].endswith(("-5s", "-20s")):
            cost = solve(evfw.read(data / f"sstp/{row['instance']}.stp.gz"), None).cost
            assert cost >= float(row["lower_bound"]) * (1 - 1e-7)
            ratios.append(cost / float(row["authors_cost"]))
    assert np.mean(ratios) <= 1.002
