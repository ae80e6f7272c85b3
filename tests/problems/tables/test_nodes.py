"""One id in several spellings, missing values, the node table, sources and penalties."""

from decimal import Decimal
from math import nan

import numpy as np
import pytest
from support.tables import EDGES, EDGES_CSV, MEANING, SCENARIOS, load, read, refused

POSITIONS = {"1": (0, 0), "2": (1, 0), "3": (2, 1)}


def needing(*cells):
    return {"terminals": list(cells), "inflation": [2] * len(cells)}


def test_whole_numbers_in_any_spelling():
    assert read("from,to,cost\n1,2.0,10\n2,3.0,4\n2,4.0,6\n") == MEANING
    assert read("from;to;cost\n1;2,0;10\n2;3,0;4\n2;4,0;6\n") == MEANING
    edges = EDGES | {
        "from": np.array([1, 2, 2], np.int16),
        "to": [Decimal("2.0"), 3.0, np.float32(4)],
    }
    assert read(edges, SCENARIOS | {"terminals": ["1.0;3", [np.int64(1), "4"]]}) == MEANING
    assert load("from,to,cost\n1,1e+05,1\n100000,2,1", needing("1;2")).nodes == ("1", "100000", "2")


def test_names_that_only_look_alike_stay_apart():
    problem = load("from,to,cost\n007,7,1\n7,1.1,1\n1.1,1.10,1\n1.10,2.0,1", needing("007;2"))
    assert problem.nodes == ("007", "7", "1.1", "1.10", "2.0")
    assert problem.terminals == (("007", "2.0"),)
    problem = load("from,to,cost\n2,2.0,1\n2.0,2.1,1", needing("2;2.0"), warns="two")
    assert problem.terminals == (("2", "2.0"),)


def test_coordinates_as_ids():
    edges = {
        "from": [(0, 0), (np.float64(0), 1.0)],
        "to": [[0, 1], np.array([2.5, 1])],
        "cost": [1, 1],
    }
    problem = load(edges, needing([(0.0, 0.0), [2.5, 1.0]], "(0,0); (0.0, 1.0)", [0, 1]))
    assert problem.nodes == ((0, 0), (0, 1), (2.5, 1))
    assert problem.terminals == (((0, 0), (2.5, 1)), ((0, 0), (0, 1)), ((0, 1),))
    text = 'from,to,cost\n"(0, 0)","(0.0, 1.0)",1\n"(0,1)","(np.int64(2), np.int64(1))",1\n'
    assert len(load(text, needing("[(0, 0), (2, 1)]")).nodes) == 3


@pytest.mark.parametrize(
    "cell",
    [
        None,
        nan,
        np.float32(nan),
        Decimal("nan"),
        (nan, 1),
        "nan",
        "<NA>",
        "NULL",
        "None",
        "NA",
        "-",
    ],
)
def test_a_missing_value_is_never_a_node(cell):
    refused("row 2.*(empty|missing)", EDGES | {"to": [2, 3, cell]}, needing("1;3"))


def test_doubtful_ids():
    assert "NA" in load("from,to,cost\nEU,NA,1", needing("EU;NA")).nodes
    load("from,to,cost\nMill,NA,1", needing("Mill;NA"), warns="'NA' is read as a node")
    load("from,to,cost\n1,2,1\n2,1.23E+11,1", needing("1;2"), warns="lost digits")
    refused("lost digits", EDGES | {"to": [2, 3, 2.0**60]})


@pytest.mark.parametrize(
    "nodes",
    [
        "id,name,x,y\n1,Plant,0,0\n2,,1,0\n3,Mill,2,1\n",
        "fid,name,node_id,xcoord,ycoord\n1,Mill,3,2,1\n2,,1,0,0\n3,,2,1,0\n",
        "osmid,y,x,street_count\n1.0,0,0,1\n2.0,0,1,3\n3.0,1,2,1\n4.0,NULL,NULL,1\n9.0,5,5,1\n",
        "WKT,id\nPOINT (0 0),1\nPOINT Z (1 0 7),2\nPoint (2 1),3\n",
        ',pos\n1,"(0, 0)"\n2,"(1.0, 0.0)"\n3,[2. 1.]\n',
    ],
)
def test_positions(nodes):
    options = {"columns": {"node_id": "node"}} if "fid" in nodes else {}
    assert load(nodes=nodes, **options).positions == POSITIONS


def test_ids_and_names_stand_for_each_other():
    nodes = "id,name\n1,Plant\n2,Corner\n3,Mill\n4,Farm\n"
    by_name = SCENARIOS | {"terminals": ["Plant; Mill", "1; Farm"]}
    assert read(EDGES_CSV, by_name, nodes) == MEANING
    assert load(nodes=nodes, sources="Plant").sources == ("1",)
    edges = "from,to,cost\nPlant,Corner,10\nCorner,Mill,4\nCorner,Farm,6\n"
    assert load(edges, SCENARIOS, nodes).terminals == (("Plant", "Mill"), ("Plant", "Farm"))
    refused("'Mill' is the name of 2 nodes", EDGES_CSV, by_name, nodes.replace("Corner", "Mill"))


def test_faults_in_the_node_table():
    refused("'fid' and 'node_id' clash", nodes="fid,node_id,x,y\n1,2,0,0\n2,1,1,1\n")
    refused("no node of the edge table", nodes="node,x,y\n8,0,0\n")
    refused("no column is headed 'y'", nodes="node,x,height\n1,0,0\n")
    refused("'high' names 'high'", nodes="node,x,y,high\n1,0,0,1\n")
    load(nodes="node,x,y,is_source\n1,0,0,1\n", warns="marks sources")


def test_sources_and_penalties_are_matched_like_any_label():
    problem = load(sources=[1.0], penalties={3: 5, np.int64(4): 7})
    assert (problem.sources, problem.penalties) == (("1",), ({"3": 5}, {"4": 7}))
    assert load(EDGES, sources="1", penalties=[{}, {"4": 7}]).penalties == ({}, {4: 7})
    assert load(EDGES, sources=1, penalties={"high": {4: 7}}).penalties == ({}, {4: 7})
    refused("sources: '9' is not a node", sources=[9])
    refused("penalties: '9' is not a node", sources=[1], penalties={9: 1})
    refused("penalties: 'hihg' is not a scenario", sources=[1], penalties={"hihg": {4: 1}})


def test_penalties_in_columns():
    nodes = "node,penalty\n1,\n3,5\n4,7\n"
    assert load(nodes=nodes, sources=[1]).penalties == ({"3": 5}, {"4": 7})
    by_site = "scenario,inflation,site,penalty\nlow,2,3,\nlow,2,4,1\nhigh,2,2,\nhigh,2,4,inf\n"
    assert load(EDGES, by_site, sources=[1]).penalties == ({4: 1}, {})
    assert load(EDGES, by_site, nodes, sources=[1]).penalties == ({3: 5, 4: 1}, {})
    lists = needing("3;4", "4") | {"penalty": [2, None]}
    assert load(EDGES, lists, sources=[1]).penalties == ({3: 2, 4: 2}, {})
    revenue = nodes.replace("penalty", "revenue")
    assert load(nodes=revenue, sources=[1], columns={"revenue": "penalty"}).penalties[0] == {"3": 5}


def test_faults_in_penalties():
    nodes = "node,penalty\n3,5\n"
    refused("'penalty' needs a source", nodes=nodes)
    refused("so does penalties=", nodes=nodes, sources=[1], penalties={3: 1})
    refused("line 3, column 'penalty': .*at least 0", nodes=nodes + "4,-1\n", sources=[1])
    refused("line 3, .*another penalty", nodes=nodes + "3,6\n", sources=[1])
    refused("'revenue' looks like a penalty", nodes="node,x,y,revenue\n3,0,0,5\n", sources=[1])
    load(nodes=nodes + "44,6\n", sources=[1], warns="line 3: this node has a penalty, but is on no")
