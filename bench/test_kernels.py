"""The graph kernels on one scenario, beside the same work in other libraries.

Graphs are built before the clock starts. Each benchmark checks its answer against the kernel's.
"""

from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import pytest
import rustworkx as rx
from pytest_benchmark.fixture import BenchmarkFixture
from scipy.sparse import csgraph, csr_array

import evfw
from evfw._core.dijkstra import Voronoi
from evfw._core.heuristic import construct
from evfw._core.mst import Prim
from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices
from evfw.generate.towns import town_problem
from evfw.search.paper.feedback import Chromosomes
from evfw.search.scenarios import LocalScenarios


@dataclass(frozen=True)
class Scenario:
    problem: evfw.SteinerProblem
    costs: Floats
    terminals: Indices

    @property
    def weighted_edges(self) -> list[tuple[int, int, float]]:
        columns = self.problem._tails, self.problem._heads, self.costs
        return list(zip(*(column.tolist() for column in columns), strict=True))

    def networkx(self) -> Any:
        graph: Any = nx.Graph()
        graph.add_weighted_edges_from(self.weighted_edges)
        return graph

    def rustworkx(self) -> Any:
        graph: Any = rx.PyGraph()
        graph.extend_from_weighted_edge_list(self.weighted_edges)
        return graph

    def scipy(self) -> Any:
        ends, size = (self.problem._tails, self.problem._heads), len(self.problem.nodes)
        matrix = csr_array((self.costs, ends), shape=(size, size))
        return (matrix + matrix.T).tocsr()


@pytest.fixture
def scenario(problem: evfw.SteinerProblem) -> Scenario:
    assert problem.scenario_costs is not None
    return Scenario(problem, np.array(problem.scenario_costs[0], float), problem._terminals[0])


@pytest.mark.parametrize("library", ["evfw", "scipy", "rustworkx", "networkx"])
def test_dijkstra(benchmark: BenchmarkFixture, scenario: Scenario, library: str) -> None:
    """From one source, since rustworkx takes no more."""
    benchmark.group = f"Dijkstra, {scenario.problem.n_resources} edges"
    voronoi, source = Voronoi(scenario.problem._graph), np.zeros(1, np.int32)
    if library == "evfw":
        distances = benchmark(voronoi.distances, source, scenario.costs)
    elif library == "scipy":
        distances = benchmark(csgraph.dijkstra, scenario.scipy(), indices=0)
    elif library == "rustworkx":
        graph = scenario.rustworkx()
        distances = benchmark(rx.dijkstra_shortest_path_lengths, graph, 0, float).values()
    else:
        distances = benchmark(
            nx.single_source_dijkstra_path_length, scenario.networkx(), 0
        ).values()
    assert sum(distances) == pytest.approx(voronoi.distances(source, scenario.costs).sum())


@pytest.mark.parametrize("library", ["evfw", "scipy", "rustworkx", "networkx"])
def test_spanning_tree(benchmark: BenchmarkFixture, scenario: Scenario, library: str) -> None:
    benchmark.group = f"spanning tree, {scenario.problem.n_resources} edges"
    prim = Prim(Voronoi(scenario.problem._graph))
    if library == "evfw":
        cost = scenario.costs[benchmark(prim.tree, scenario.costs)].sum()
    elif library == "scipy":
        cost = benchmark(csgraph.minimum_spanning_tree, scenario.scipy()).sum()
    elif library == "rustworkx":
        cost = sum(e[2] for e in benchmark(rx.minimum_spanning_edges, scenario.rustworkx(), float))
    else:
        cost = benchmark(nx.minimum_spanning_tree, scenario.networkx()).size("weight")
    assert cost == pytest.approx(scenario.costs[prim.tree(scenario.costs)].sum())


@pytest.mark.parametrize("library", ["evfw", "rustworkx", "networkx"])
def test_steiner_tree(benchmark: BenchmarkFixture, scenario: Scenario, library: str) -> None:
    """One tree by MST-approx, outside the lanes."""
    benchmark.group = f"decode, {scenario.problem.n_resources} edges"
    heuristic, terminals = scenario.problem._make_heuristic(1.0), scenario.terminals.tolist()
    if library == "evfw":
        cost = scenario.costs[benchmark(construct, heuristic, 0, scenario.costs)[0]].sum()
    elif library == "rustworkx":
        cost = sum(benchmark(rx.steiner_tree, scenario.rustworkx(), terminals, float).edges())
    else:
        graph = scenario.networkx()
        tree = benchmark(nx.approximation.steiner_tree, graph, terminals, method="mehlhorn")
        cost = tree.size("weight")
    # The libraries go on to shorten the tree a little.
    truth = scenario.costs[construct(heuristic, 0, scenario.costs)[0]].sum()
    assert cost == pytest.approx(truth, rel=0.1)


def test_decode_1000_chromosomes(benchmark: BenchmarkFixture, scenario: Scenario) -> None:
    """Drawing, perturbing, decoding and pricing. Its milliseconds are microseconds a decode."""
    benchmark.group = f"decode, {scenario.problem.n_resources} edges"
    problem = scenario.problem._scenarios(0, 1)
    scenarios = LocalScenarios(problem, problem.first_stage_costs, 0, 1, Watch())
    chromosomes = Chromosomes(scenarios, evfw.PaperParams(population_size=1000))
    nothing = np.zeros(problem.n_resources, np.bool_)
    neutral = chromosomes.fitness(nothing)
    assert benchmark(chromosomes.evolve, nothing, 0) <= neutral


@pytest.mark.parametrize("n_scenarios", [100, 4000])
@pytest.mark.parametrize("n_sites", [1000, 4000])
def test_layout_sweep(benchmark: BenchmarkFixture, n_sites: int, n_scenarios: int) -> None:
    """One sweep of cycle exchange, which offers each chord of a town's layout once."""
    benchmark.group = "layout sweep"
    town = town_problem(4 * n_sites, n_sites, n_scenarios)
    layout, watch = town._make_layout(1.0), Watch()
    layout.tariff.set_terms(town.first_stage_costs, town.probabilities)
    layout.grow(town.first_stage_costs)
    shortest = layout.prices().sum()
    benchmark(layout.sweep, 0.0, 0, 0, 1, watch)
    assert layout.prices().sum() < shortest
