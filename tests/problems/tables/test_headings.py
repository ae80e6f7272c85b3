"""Usual spellings, the user's own word on a heading, and columns that are left over."""

import ast
import re

import pytest
from support.tables import (
    BARGAIN,
    EDGES,
    EDGES_CSV,
    MEANING,
    SCENARIOS,
    SCENARIOS_CSV,
    load,
    read,
    refused,
    renamed,
    without,
)

import evfw

BY_SITE = {
    "scenario": ["low", "low", "high", "high"],
    "probability": [0.7, 0.7, 0.3, 0.3],
    "inflation": [1.5, 1.5, 2, 2],
    "terminal": [1, 3, 1, 4],
}


@pytest.mark.parametrize(
    "header",
    [
        "source,target,weight",
        "u,v,length",
        "FromNode,ToNode,Price",
        "from_id,to_id,cost_eur",
        "node1,node2,Length (m)",
        "start,end,Shape_Leng",
        "i,j,first-stage cost",
        "src,dst,cost_today",
        "Node A,Node B,distance",
    ],
)
def test_spellings_in_the_edge_table(header):
    assert read(EDGES_CSV.replace("from,to,cost", header)) == MEANING


@pytest.mark.parametrize(
    "header",
    [
        "scenario_id,scenario_probability,inflation_factor,terminal_nodes",
        "ScenarioName,p,price factor,sites",
        "case,likelihood,cost_multiplier,customers",
        "id,weight,Inflation,nodes",
        ",prob,inflation,Terminal IDs",
    ],
)
def test_spellings_in_the_scenario_table(header):
    scenarios = header + SCENARIOS_CSV[SCENARIOS_CSV.index("\n") :]
    assert read(EDGES | {"cost high": [20, 8, 1]}, scenarios) == BARGAIN


@pytest.mark.parametrize(
    "heading",
    [
        "high_cost",
        "Cost (high)",
        "costHigh",
        "cost-high",
        "price high [EUR]",
        "cost in scenario high",
    ],
)
def test_spellings_of_a_scenarios_prices(heading):
    assert read(EDGES | {heading: [20, None, 1]}) == BARGAIN


def test_later_prices_where_there_is_no_inflation():
    scenarios = without(SCENARIOS, "inflation")
    assert read(EDGES | {"low": [15, 6, 9], "high": [20, 8, 1]}, scenarios) == BARGAIN
    assert read(EDGES | {"future_cost": [9, 8, 7]}, scenarios)["later"] == [[9, 8, 7]] * 2
    edges = renamed(EDGES, cost="weight") | {"weight_high": [20, 8, 1]}
    assert read(edges) == BARGAIN


def test_our_own_names_win():
    assert (
        read(EDGES | {"length": [1, 1, 1], "weight": [2, 2, 2], "u": [0] * 3, "v": [1] * 3})
        == MEANING
    )
    assert read(EDGES, SCENARIOS | {"weight": [5, 5], "nodes": [2, 2]}) == MEANING
    # Rows under another heading than "scenario" are still known by their numbers.
    assert read(EDGES | {"cost 2": [20, 8, 1]}, renamed(SCENARIOS, scenario="case")) == BARGAIN


def test_a_name_beside_a_scenario_id():
    ids = {"scenario_id": [7, 9]}
    assert (
        read(EDGES | {"cost high": [20, 8, 1]}, renamed(SCENARIOS, scenario="name") | ids)
        == BARGAIN
    )
    sites = renamed(BY_SITE, scenario="scenario_id") | {"name": ["plant", "mill", "plant", "farm"]}
    assert read(EDGES, sites) == MEANING


def test_harmless_columns_pass_in_silence():
    edges = renamed(EDGES, **{"from": "u", "to": "v", "cost": "length"}) | {
        "fid": [1, 2, 3],
        "key": [0, 0, 0],
        "name": ["High Street", None, "Low Road"],
        "source": ["survey", "survey", "Bing"],
        "highway": ["primary", "service", "path"],
        "priority": ["low", "high", "low"],
        "oneway": [False, True, False],
        "lanes": [2, 1, None],
        "speed_kph": [50, 30, 30],
        "cost note": ["a guess", None, None],
        "geometry": ["LINESTRING (0 0, 1 1)"] * 3,
    }
    notes = {"problem": ["none", "dear"], "n_terminals": [2, 2], "year": [2030, 2040]}
    assert read(edges, SCENARIOS | notes | {"demand": ["weak", "strong"]}) == MEANING
    assert read(EDGES | {"cost per m": [2, 2, 2], "metres": [5, 2, 3]}) == MEANING
    about_sites = {"address": ["a", "b", "a", "c"], "floors": [0, 2, 0, 3], "row": [0, 1, 2, 3]}
    assert read(EDGES, BY_SITE | about_sites) == MEANING


DOUBTS = [
    (EDGES | {"high": [20, 8, 1]}, SCENARIOS, "'high' names the scenario 'high'"),
    (EDGES | {"high factor": [2, 2, 1]}, SCENARIOS, "names the scenario 'high'"),
    (EDGES | {"hihg_cost": [20, 8, 1]}, SCENARIOS, "looks like a later price"),
    (EDGES | {"cost_later": [20, 8, 1]}, SCENARIOS, "looks like a later price"),
    (EDGES | {"cost_s2": [20, 8, 1]}, SCENARIOS, "looks like a later price"),
    (EDGES | {"s2": [20, 8, 1]}, SCENARIOS, "looks like the prices of a scenario"),
    (EDGES | {"inflation": [1, 2, 1]}, SCENARIOS, "no meaning in the edge table"),
    (EDGES | {"scenario_costs": [[1, 2]] * 3}, SCENARIOS, "holds lists"),
    (EDGES | {"scenario": ["a", "b", "a"]}, SCENARIOS, "names no scenario"),
    (EDGES | {"": [20, 8, 1]}, SCENARIOS, "without a heading holds numbers"),
    (EDGES, renamed(SCENARIOS, probability="Anteil"), "'Anteil' looks like a probability"),
    (EDGES, without(SCENARIOS, "probability") | {"frequency": [7, 3]}, "looks like a probability"),
    (EDGES, SCENARIOS | {"inflation rate": [0.1, 0.2]}, "looks like a factor on the prices"),
    (EDGES, SCENARIOS | {"root": [2, 2]}, "'root' holds nodes"),
    (EDGES, SCENARIOS | {"also": ["2;3", None]}, "'also' holds nodes"),
    (EDGES, SCENARIOS | {"2": [1, 0]}, "'2' is headed by a node"),
    (EDGES, SCENARIOS | {"demand": [0, 5]}, "needs none of its terminals"),
    (EDGES, BY_SITE | {"signed": [1, 1, 0, 1]}, "may say which sites have a demand"),
    (EDGES, BY_SITE | {"demand": [5] * 4, "active": [1, 0, 1, 1]}, "'active' may say which sites"),
    (EDGES, BY_SITE | {"demand": ["some", "none"] * 2}, "may say which sites have a demand"),
    (EDGES, without(SCENARIOS, "probability") | {"count": [7, 3]}, "looks like a probability"),
    (EDGES | {"second_stage": [20, 8, 1]}, SCENARIOS, "looks like a later price"),
    (EDGES, BY_SITE | {"uptake chance": [1, 0.5, 1, 0.2]}, "gives each site a chance"),
    (EDGES, BY_SITE | {"penalty": [None, 5, None, 2]}, "needs a source"),
]


@pytest.mark.parametrize(("edges", "scenarios", "message"), DOUBTS)
def test_a_doubtful_column_is_a_question_that_its_own_advice_settles(edges, scenarios, message):
    with pytest.raises(evfw.InputError, match=message) as raised:
        load(edges, scenarios)
    ignore = ast.literal_eval(re.search(r"ignore=(\[.*?\])", str(raised.value))[1])
    assert read(edges, scenarios, ignore=ignore) | {"probabilities": [0.7, 0.3]} == MEANING


def test_rows_that_belong_together_under_an_unknown_heading():
    scenarios = renamed(without(BY_SITE, "probability"), scenario="Variante")
    refused("'Variante' looks like the scenarios' names", EDGES, scenarios)
    assert (
        read(EDGES, scenarios, columns={"Variante": "scenario"})["terminals"]
        == MEANING["terminals"]
    )
    refused("or only sort them", EDGES, without(SCENARIOS, "scenario") | {"case": ["town"] * 2})
    priced = EDGES | {"cost high": [20, 8, 1]}
    refused("looks like the scenarios' names", priced, renamed(SCENARIOS, scenario="Variante"))


def test_scenarios_0_and_1_are_not_flags():
    scenarios = without(BY_SITE, "scenario") | {"run": [0, 0, 1, 1]}
    refused("'run' looks like the scenarios' names", EDGES, scenarios)


def test_words_that_choose_among_the_sites():
    grid = BY_SITE | {"terminal": [3, 4, 3, 4]}
    refused("'status' may say", EDGES, grid | {"status": ["in", "out", "out", "in"]}, sources=[1])
    load(EDGES, grid | {"note": ["new", None, None, "old"], "kind": ["mill", "farm"] * 2})


def test_terminals_in_two_columns():
    scenarios = SCENARIOS | {"terminals": [1, 1], "customers": [3, 4]}
    refused("'customers' holds nodes.*'terminals 2'", EDGES, scenarios)
    assert read(EDGES, scenarios, columns={"customers": "terminals 2"}) == MEANING


def test_a_length_is_the_cost_only_if_nothing_else_may_be():
    edges = renamed(EDGES, cost="length")
    refused("'length' and 'weight' clash", edges | {"weight": [1, 1, 1]})
    refused("may not be the cost, as there is 'eur_per_m'", edges | {"eur_per_m": [1, 2, 3]})
    refused("may not be the cost, as there is 'dig cost'", edges | {"dig cost": [1, 2, 3]})
    refused("other units than 'cost high'", edges | {"cost high": [1, 2, 3]})
    refused("the price now or in a scenario", edges | {"cost (high)": [1, 2, 3]})
    assert read(edges | {"weight": [1, 1, 1]}, columns={"length": "cost"}) == MEANING


def test_a_price_per_metre_is_not_the_cost():
    edges = renamed(EDGES, cost="length")
    refused("may not be the cost, as there is 'price/m'", edges | {"price/m": [1, 2, 3]})
    refused("is a rate", edges | {"Cost (EUR/m)": [1, 2, 3]})
    assert read(edges | {"flow rate": [1, 2, 3]}) == MEANING


def test_what_may_be_meant_to_go_unused_is_a_warning():
    assert (
        read(EDGES | {"upkeep cost": [1, 1, 1]}, warns="'upkeep cost' looks like a cost") == MEANING
    )
    assert read(EDGES, BY_SITE | {"listed": [1, 0, 1, 1]}, warns="'listed' holds flags") == MEANING
    assert read(EDGES | {"existing": [1, 0, 0]}, warns="may stand for a cost of 0") == MEANING
    assert read(ignore=["nothing"], warns="no column 'nothing' to ignore") == MEANING


def test_the_users_word_wins():
    edges = {
        "von": [1, 2, 2],
        "nach": [2, 3, 4],
        "cost": [1] * 3,
        "DM": [10, 4, 6],
        "teuer": [20, 8, 1],
    }
    scenarios = renamed(SCENARIOS, scenario="id", probability="Anteil", terminals="Orte")
    columns = {
        "von": "from",
        "nach": "to",
        "dm": "cost",
        "teuer": "cost high",
        "Anteil": "probability",
    }
    columns |= {"Orte": "terminals", "id": "scenario"}
    assert read(edges | {"id": [1, 2, 3]}, scenarios, columns=columns) == BARGAIN
    assert read(ignore=["probability"])["probabilities"] == [0.5, 0.5]
    assert read(EDGES | {"high": [1, 2, 3]}, columns={"high": None}) == MEANING


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"cost": "metres"}}, "no table has a column 'cost' that can be 'metres'"),
        ({"columns": {"meters": "cost"}}, "no table has a column 'meters'"),
        ({"columns": {"metres": "cost hihg"}}, "'metres' cannot be 'cost hihg'"),
        ({"columns": {"inflation": "inflaton"}}, "'inflation' cannot be 'inflaton'"),
        ({"columns": ["metres"]}, "columns must map"),
        ({"columns": {"metres": "cost"}, "ignore": "metres"}, "in both"),
    ],
)
def test_faults_in_the_users_word(options, message):
    refused(message, EDGES | {"metres": [1, 2, 3]}, **options)


def test_a_problem_that_is_probably_not_meant():
    load(EDGES, SCENARIOS | {"inflation": [0.05, 0.02]}, warns="inflation")
    load(EDGES, BY_SITE | {"demand": [0] * 4}, warns="no scenario")
    load(EDGES, without(SCENARIOS, "probability") | {"scenario": ["Low", "low"]}, warns="two scen")


def test_a_title_is_not_taken_for_the_headings():
    assert read(EDGES, "Sites\n\n" + SCENARIOS_CSV) == MEANING
