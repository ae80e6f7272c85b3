"""The layout kernels, against plain recomputation and enumeration."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from support import planning
from support.paper import random_edges

import evfw
from evfw._core.layout.key_vertices import KeyVertices
from evfw._core.watch import Watch
from evfw.generate.towns import town_problem
from evfw.problems import steiner_instance
from evfw.problems.internals import Internals

PRICES = ["equal", "inflation", "matrix", "gaps"]


def random_problem(seed, prices, n_nodes, n_edges, n_scenarios):
    """With free edges. Of those with `gaps`, some are on sale only now, and some only later."""
    random = np.random.default_rng(seed)
    edges = random_edges(random, n_nodes, n_edges).tolist()
    now = random.integers(0, 20, n_edges).astype(float)
    take_ups = random.uniform(0, 0.6, n_nodes) * (random.random(n_nodes) < 0.7)
    terminals = [np.flatnonzero(row) for row in random.random((n_scenarios, n_nodes)) < take_ups]
    chances = None if prices == "equal" else random.dirichlet(np.ones(n_scenarios))
    later = inflation = None
    if prices in ("equal", "inflation"):
        inflation = 1.7 if prices == "equal" else random.uniform(0.5, 4, n_scenarios)
    else:
        later = now * random.uniform(0.5, 4, (n_scenarios, n_edges))
    if prices == "gaps":
        later[:, ::3][random.random(later[:, ::3].shape) < 0.2] = np.inf
        now[1::6] = np.inf
    return evfw.SteinerProblem(
        edges, now, later, terminals, chances, inflation=inflation, sources=[0]
    )


def grown(problem, lengths=None):
    layout = Internals(problem).make_layout(1.0)
    layout.tariff.set_terms(problem.first_stage_costs, problem.probabilities)
    layout.grow(layout.tariff.highest_prices() if lengths is None else np.array(lengths, float))
    return layout


def descend(layout):
    while layout.sweep(0, 0, 0, 1, Watch()) < 0:
        pass


def uses_of(layout, problem):
    """A row for each scenario, which marks the edges that it uses."""
    words, scenarios = layout.users_by_edge(), np.arange(problem.n_scenarios, dtype=np.uint64)
    return (words[:, scenarios // 64] >> scenarios % 64 & 1).T.astype(bool)


def plain_uses(problem, edges):
    """The same, from the paths in a tree."""
    tree = nx.Graph((*problem.edges[edge], {"index": edge}) for edge in edges)
    tree.add_node(0)
    assert nx.is_tree(tree)
    assert tree.number_of_edges() == len(edges)
    paths, uses = nx.shortest_path(tree, 0), np.zeros((problem.n_scenarios, len(problem.edges)))
    for row, terminals in zip(uses, problem.terminals, strict=True):
        for terminal in terminals:
            row[[tree.edges[ends]["index"] for ends in nx.utils.pairwise(paths[terminal])]] = 1
    return uses > 0


def plain_prices(problem, uses):
    later = problem.scenario_costs
    if later is None:
        later = np.outer(problem.inflation, problem.first_stage_costs)
    return np.minimum(problem.first_stage_costs, problem.probabilities @ np.where(uses, later, 0))


@pytest.mark.parametrize("n_scenarios", [1, 7, 64, 150])
@pytest.mark.parametrize("prices", PRICES)
def test_users_and_prices_stay_true_through_all_moves(prices, n_scenarios):
    problem = random_problem(n_scenarios, prices, 40, 75, n_scenarios)
    layout, seen = grown(problem), set()
    cost = layout.prices().sum()
    for step in range(8):
        cost += layout.sweep(8.0 * (step % 2), 0, step, 1, Watch())
        cost += KeyVertices(layout).sweep(20, Watch())
        uses = uses_of(layout, problem)
        assert np.array_equal(uses, plain_uses(problem, np.flatnonzero(uses.any(axis=0))))
        assert layout.prices() == pytest.approx(plain_prices(problem, uses))
        assert layout.prices().sum() == pytest.approx(cost)
        seen.add(uses.tobytes())
    assert len(seen) > 2


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("prices", PRICES)
def test_annealing_finds_the_best_of_all_trees(prices, seed):
    problem = random_problem(seed, prices, 7, 11, 5)
    least = min(
        plain_prices(problem, plain_uses(problem, edges)).sum()
        for edges in combinations(range(11), 6)
        if len(graph := nx.MultiGraph([problem.edges[edge] for edge in edges])) == 7
        and nx.is_connected(graph)
    )
    layout, costs = grown(problem), []
    for step in range(60):
        layout.sweep(4, seed, step, 1, Watch())
        descend(layout)
        costs.append(layout.prices().sum())
    assert min(costs) == pytest.approx(least)


@pytest.mark.parametrize(("side", "start", "least"), [(1.9, "sides", 3), (1.4, "star", 2.8)])
def test_a_key_vertex_is_inserted_or_eliminated_where_no_exchange_pays(side, start, least):
    edges = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
    costs = [side] * 3 + [1] * 3
    problem = evfw.SteinerProblem(edges, costs, None, [[1, 2]], inflation=2, sources=[0])
    layout = grown(problem, np.repeat([1, 9] if start == "sides" else [9, 1], 3))
    descend(layout)
    assert layout.prices().sum() > least + 0.1
    KeyVertices(layout).sweep(1, Watch())
    assert layout.prices().sum() == pytest.approx(least)


@pytest.mark.parametrize("seed", range(20))
def test_on_a_tree_the_served_are_those_of_the_best_plan(seed):
    random = np.random.default_rng(seed)
    edges = [(int(random.integers(max(0, node - 3), node)), node) for node in range(1, 9)]
    terminals = [random.permutation(np.arange(1, 9))[:4].tolist() for _ in range(4)]
    penalties = [{x: random.uniform(0, 25) for x in row[seed % 2 :]} for row in terminals]
    chances, inflation = random.dirichlet(np.ones(4)), random.uniform(1, 4, 4)
    problem = evfw.SteinerProblem(
        edges,
        random.uniform(1, 10, 8),
        None,
        terminals,
        chances,
        inflation=inflation,
        sources=[0],
        penalties=penalties,
    )
    layout = grown(problem)
    paid = layout.choose_served() @ chances
    assert layout.prices().sum() + paid == pytest.approx(planning.optimum(problem, connected=True))


@pytest.mark.parametrize("penalty", [3, np.inf])
def test_a_terminal_out_of_reach_costs_its_penalty(penalty):
    # The last edge cannot be had in one scenario, so no layout takes it.
    edges, now, later = [(0, 1), (1, 2)], [1, np.inf], [[2, np.inf], [2, 1]]
    penalties = [{}, {2: penalty}]
    problem = evfw.SteinerProblem(edges, now, later, [[1], [2]], sources=[0], penalties=penalties)
    layout = grown(problem)
    assert layout.grow(np.ones(2)).tolist() == [0, penalty]


def test_a_matrix_too_large_to_copy_is_priced_by_its_means(monkeypatch):
    monkeypatch.setattr(steiner_instance, "_MOST_COPIED_PRICES", 0)
    problem = random_problem(0, "matrix", 20, 35, 9)
    layout, chances = grown(problem), problem.probabilities
    expected = (chances @ uses_of(layout, problem)) * (chances @ problem.scenario_costs)
    assert layout.spending() == pytest.approx(expected)


def test_any_number_of_threads_gives_one_layout_for_the_same_work():
    problem, found = town_problem(3000, 400, 20, take_up=0.1), set()
    for threads in (1, 2, 5):
        layout = grown(problem)
        assert layout.n_chords > 256
        for step in range(5):
            layout.sweep(2000, 1, step, threads, Watch())
        found.add((layout.users_by_edge().tobytes(), layout.work))
    assert len(found) == 1


def test_nothing_moves_once_the_time_is_up():
    layout = grown(town_problem(600, 100, 20, take_up=0.1))
    descend(layout)
    before = layout.users_by_edge()
    layout.sweep(1e4, 0, 0, 1, Watch(0))
    key_vertices = KeyVertices(layout)
    key_vertices.sweep(1e4, Watch(0))
    assert np.array_equal(layout.users_by_edge(), before)
    assert key_vertices.work == 0
