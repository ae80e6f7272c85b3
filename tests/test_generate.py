import networkx as nx
import numpy as np
import pytest

import evfw
from evfw import generate


def frequency(rows, label):
    return np.mean([label in row for row in rows])


@pytest.mark.parametrize(("n_nodes", "n_edges"), [(3, 2), (3, 3), (12, 66), (200, 199), (200, 450)])
def test_geometric_graph_is_the_spanning_tree_plus_the_closest_pairs(n_nodes, n_edges):
    problem = generate.geometric(n_nodes, n_edges, seed=3)
    complete = nx.complete_graph(n_nodes)
    for u, v, data in complete.edges(data=True):
        data["weight"] = np.hypot(*np.subtract(problem.positions[u], problem.positions[v]))
    tree = {tuple(sorted(edge)) for edge in nx.minimum_spanning_tree(complete).edges}
    others = sorted(set(complete.edges) - tree, key=lambda edge: complete.edges[edge]["weight"])
    assert list(problem.edges) == sorted([*tree, *others[: n_edges - len(tree)]])
    lengths = [complete.edges[edge]["weight"] for edge in problem.edges]
    assert problem.first_stage_costs.tolist() == np.ceil(lengths).tolist()


def test_grid_is_a_grid():
    assert nx.is_isomorphic(nx.Graph(generate.grid(3, 5).edges), nx.grid_2d_graph(3, 5))


def test_the_seed_fixes_the_scenarios_and_not_the_network():
    base = generate.grid(4, 4)
    one, same, other = (generate.scenarios(base, 20, seed=seed) for seed in (1, 1, 2))
    assert one._fingerprint == same._fingerprint != other._fingerprint
    assert one._network_fingerprint == other._network_fingerprint == base._network_fingerprint


def test_terminals_come_as_often_as_asked_and_never_from_an_island():
    edges = [("r", "a"), ("a", "b"), ("x", "y")]
    base = evfw.SteinerProblem(edges, [1, 2, 3], None, [["r", "a"]], inflation=1)
    rows = generate.scenarios(
        base, 4000, terminal_probability=0.6, other_probability=0.1, root="r"
    ).terminals
    assert [frequency(rows, node) for node in "rx"] == [1, 0]
    assert [frequency(rows, node) for node in "ab"] == pytest.approx([0.6, 0.1], abs=0.03)
    rows = generate.scenarios(base, 4000, terminal_probability={"b": 0.8}).terminals
    assert [frequency(rows, node) for node in "ab"] == pytest.approx([0, 0.8], abs=0.03)


def test_factors_stay_unexpanded_unless_drawn_per_resource():
    base = generate.grid(5, 5)
    plain = generate.scenarios(base, 500, inflation=(2, 3))
    noisy = generate.scenarios(base, 500, inflation=(2, 3), per_resource=True)
    assert plain.scenario_costs is None
    assert plain.terminals == noisy.terminals
    for factors in (plain.inflation, noisy.scenario_costs[:, 0] / base.first_stage_costs[0]):
        assert 2 <= factors.min() < 2.05
        assert 2.95 < factors.max() <= 3
    assert np.ptp(noisy.scenario_costs[0] / base.first_stage_costs) > 0.5


def test_fresh_scenarios_follow_those_of_a_stochastic_problem():
    problem = evfw.SteinerProblem(
        [(0, 1), (0, 2)], [1, 1], [[2, 3], [4, 5]], [[0, 1], [0, 2]], [0.8, 0.2]
    )
    fresh = generate.scenarios(problem, 4000)
    assert frequency(fresh.terminals, 0) == 1
    assert frequency(fresh.terminals, 2) == pytest.approx(0.2, abs=0.03)
    assert fresh.scenario_costs.mean(axis=0) == pytest.approx([2.4, 3.4], abs=0.06)


def test_set_cover_and_facility_location():
    cover = evfw.SetCoverProblem([["a", "b"], ["c"]], [1, 1], None, [["a", "c"]], inflation=1)
    rows = generate.scenarios(cover, 4000).demands
    assert [frequency(rows, element) for element in "abc"] == pytest.approx([0.3, 0, 0.3], abs=0.03)
    sites = evfw.FacilityLocationProblem([[1, 2, 3]], [4], None, [[5, 0, 7]], inflation=1)
    demands = generate.scenarios(sites, 4000, terminal_probability=0.5, root=0).demands
    assert {tuple(row) for row in demands.tolist()} == {(5, 0, 0), (5, 0, 7)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_scenarios": 0}, "n_scenarios"),
        ({"terminal_probability": 1.5}, "terminal_probability"),
        ({"terminal_probability": {0: float("nan")}}, "probability of 0"),
        ({"root": "hub"}, "'hub'"),
        ({"inflation": (2, 1)}, "inflation"),
        ({"inflation": 0}, "inflation"),
        ({"seed": -1}, "seed"),
        ({"problem": "town.stp"}, "not for str"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(evfw.InputError, match=message):
        generate.scenarios(**{"problem": generate.grid(2, 2), "n_scenarios": 3, **options})
