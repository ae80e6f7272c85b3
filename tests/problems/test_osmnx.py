"""Graphs as OSMnx itself makes them, from a local file."""

import itertools

import osmnx
import pytest
from support.layers import MEETING, cost, extract, town

from evfw import InputError, SteinerProblem

TWO_WAY, ONE_WAY = {"highway": "residential"}, {"highway": "residential", "oneway": "yes"}
STREET = [(0, 0), (100, 0), (200, 0)]


def problem_of(graph):
    with pytest.warns(UserWarning, match="one-way"):
        return SteinerProblem.from_networkx(graph, [list(graph)], inflation=2)


@pytest.mark.parametrize(("order", "direction"), list(itertools.product([1, -1], repeat=2)))
def test_a_one_way_street_overlaps_a_two_way_street(tmp_path, order, direction):
    ways = [(STREET[1:][::direction], ONE_WAY), (STREET, TWO_WAY)][::order]
    graph = osmnx.graph_from_xml(extract(tmp_path / "a.osm", ways))
    assert problem_of(graph).first_stage_costs == pytest.approx([100] * 3, rel=0.01)


def test_an_edge_is_partly_one_way_also_after_graphml(tmp_path):
    ways = [(STREET[:2], TWO_WAY), (STREET, ONE_WAY), ([STREET[1], (100, 50)], ONE_WAY)]
    graph = osmnx.graph_from_xml(extract(tmp_path / "a.osm", ways))
    for mark in ([False, True], "[False, True]"):
        for *_, attributes in graph.edges(data=True):
            if attributes["oneway"]:
                attributes["oneway"] = mark
        assert problem_of(graph).first_stage_costs.sum() == pytest.approx(350, rel=0.01)


def test_a_one_way_street_excuses_no_arc_of_another_cost(tmp_path):
    graph = osmnx.graph_from_xml(extract(tmp_path / "a.osm", [(STREET, ONE_WAY)]))
    graph.add_edge(*next(iter(graph.edges))[:2], length=7, oneway=False)
    with pytest.raises(InputError, match="no opposite of equal cost"):
        SteinerProblem.from_networkx(graph, [list(graph)], inflation=2)


def test_a_graph_and_its_exports_are_one_network(tmp_path):
    bridge = TWO_WAY | {"bridge": "yes", "layer": "1"}
    ways = [([(0, 0), (30, 0)], TWO_WAY), ([(30, 0), (100, 0)], bridge), (STREET[1:], TWO_WAY)]
    ways.append(([(100, -50), (100, 0), (100, 100)], TWO_WAY))
    graph = osmnx.graph_from_xml(extract(tmp_path / "a.osm", ways))
    osmnx.save_graph_geopackage(graph, tmp_path / "a.gpkg", directed=True)
    for streets in (graph, osmnx.graph_to_gdfs(graph, nodes=False), f"{tmp_path}/a.gpkg:edges"):
        assert cost(town(streets)).expected == pytest.approx(MEETING, abs=5)
