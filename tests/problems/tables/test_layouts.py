"""The same problem in each of the usual layouts."""

import numpy as np
import pytest
from support.tables import BARGAIN, EDGES, MEANING, SCENARIOS, load, read, refused, without

import evfw

HEAD = "scenario,probability,inflation"


@pytest.mark.parametrize(
    "style",
    [
        "[{}, {}]",
        "[{} {}]",
        "[{}. {}.]",
        "[{}.0, {}.0]",
        "({}, {})",
        "{{{}, {}}}",
        "{{{},{}}}",
        "['{}', '{}']",
        "['{}'\n '{}']",
        '["{}","{}"]',
        "[np.int64({}), np.int64({})]",
        "array([{}, {}], dtype=int32)",
        "frozenset({{{}, {}}})",
        "c({}, {})",
        "(2:{},{})",
    ],
)
def test_lists_as_programs_print_them(style):
    assert (
        read(EDGES, SCENARIOS | {"terminals": [style.format(1, 3), style.format(1, 4)]}) == MEANING
    )


def test_lists_of_awkward_names():
    names = ["Farm, North", "St John's", "Mill (old)", (0, 1), (2.5, 1)]
    edges = {"from": ["hub"] * 5, "to": names, "cost": [1] * 5}
    cells = [str(names), str(names[3:4]), "(0,1), (2.5,1)", "[hub, Mill (old)]", "[]", "set()"]
    problem = load(edges, {"terminals": cells, "inflation": [2] * 6})
    wanted = [names, names[3:4], names[3:], ["hub", names[2]], [], []]
    assert list(map(list, problem.terminals)) == wanted


@pytest.mark.parametrize(
    "scenarios",
    [
        f"{HEAD},terminals\nlow,0.7,1.5,1,3\nhigh,0.3,2,1,4\n",
        f"{HEAD},terminals,,\nlow,0.7,1.5,1,3,\nhigh,0.3,2,1,,4\n",
        f"{HEAD},terminals,Unnamed: 4\nlow,0.7,1.5,1,3.0\nhigh,0.3,2,1,4.0\n",
        f"{HEAD},terminal 1,terminal 2\nlow,0.7,1.5,1,3\nhigh,0.3,2,1,4\n",
        f"{HEAD},terminal,terminal.1\nlow,0.7,1.5,1,3\nhigh,0.3,2,1,4\n",
        f"{HEAD},site\nlow,0.7,1.5,1\nhigh,0.3,2,1\nlow,,,3\nhigh,,,4\n",
        f"{HEAD},terminal,demand\nlow,0.7,1.5,1,1\n,,,3,1\n,,,4,0\nhigh,0.3,2,1,1\n,,,3,0\n,,,4,1\n",
        f"{HEAD},site,Demand (kW)\nlow,0.7,1.5,1,9\n,,,3,2.5\n,,,4,0\nhigh,0.3,2,1,9\n,,,4,7\n",
        f"{HEAD},node,terminal\nlow,0.7,1.5,1,1\n,,,3,1\n,,,4,0\nhigh,0.3,2,1,1\n,,,4,1\n",
        f"{HEAD},node,active\nlow,0.7,1.5,1,yes\n,,,3,TRUE\n,,,4,No\nhigh,0.3,2,1,y\n,,,4,y\n",
        f"{HEAD},node,required\nlow,0.7,1.5,1,x\n,,,3,x\n,,,4,\nhigh,0.3,2,1,x\n,,,4,x\n",
        f"{HEAD},1,2,3,4\nlow,0.7,1.5,1,0,1,0\nhigh,0.3,2,1,0,0,1\n",
        f"{HEAD},4.0,3.0,1.0,total\nlow,0.7,1.5,,x,x,2\nhigh,0.3,2,x,,x,2\n",
        f"{HEAD},site_1,site_3,site_4\nlow,0.7,1.5,True,True,False\nhigh,0.3,2,True,False,True\n",
        f"Take-up\n{HEAD},1,3,4,note\nlow,0.7,1.5,12,30,0,few\nhigh,0.3,2,12,0,45,\n",
    ],
)
def test_layouts_of_terminals(scenarios):
    assert read(EDGES, scenarios) == MEANING


def test_a_matrix_with_no_heading_of_ours():
    edges = EDGES | {"cost low": [15, 6, 9], "cost high": [20, 8, 1]}
    assert read(edges, ",1,3,4\nlow,1,1,0\nhigh,1,0,1\n") == BARGAIN | {"probabilities": [0.5, 0.5]}


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        (f"{HEAD},terminals\nlow,1,1,2,1;3\n", "line 2: there are more cells than headings"),
        (
            f"{HEAD},terminals,\nlow,1,2,1,9\n",
            "line 2: .*'9' is not a node",
        ),
        (f"{HEAD},terminals\nlow,1,2,[1 2 ... 4]\n", "cut short"),
        (f'{HEAD},terminals\nlow,1,2,"[1, nan]"\n', "a node is missing"),
        (f'{HEAD},terminals\nlow,1,2,"[1, 1, 1, 1]"\n', "a flag per node"),
        (f"{HEAD},site,demand\nlow,1,2,1,1\n,,,3,\n,,,4,0\n", "line 3, .*the cell is empty"),
        (f"{HEAD},site,demand\nlow,1,2,1,-5\n,,,3,5\n", "line 2, .*expected 1, 0"),
        (f"{HEAD},site,demand\nlow,1,2,1,1\n,,,3,maybe\n", "line 3, .*expected 1, 0"),
        (f"{HEAD},site,demand\nlow,1,2,1,1\n,,,,1\n", "line 3, .*there is a demand"),
        (f"{HEAD},site,demand\nlow,1,2,1,1\n,,,1,0\n", "needs 1 on another row"),
        (f"{HEAD},1,3,4\nlow,1,2,1,0.4,0.2\n", "'3' holds fractions"),
        (f"{HEAD},1,3,4\nlow,1,2,1,,0\n", "column '3': the cell is empty"),
        (f"{HEAD},0,1,2,3\nlow,1,2,1,0,1,0\n", "'0' is not a node"),
        (f"{HEAD},1,3,Annex\nlow,1,2,12,30,7\n", "'Annex' is not a node"),
        (f"{HEAD},1,3\nlow,0.5,2,1,1\nTotal,0.5,2,1,1\n", "row of totals"),
        ("site,low,high\n1,1,1\n3,1,0\n4,0,1\n", "transpose"),
    ],
)
def test_faults_in_layouts_of_terminals(scenarios, message):
    refused(message, EDGES, scenarios)


def test_a_plant_without_demand_gets_a_warning():
    scenarios = f"{HEAD},site,demand\nlow,1,2,1,0\n,,,3,20\n,,,4,30\n"
    assert load(EDGES, scenarios, warns="1 never has a demand").terminals == ((3, 4),)
    assert load(EDGES, scenarios, sources=[1]).sources == (1,)


LOW, HIGH = (
    "low,1,2,{}15\nlow,2,3,{}6\nlow,2,4,{}9\n",
    "high,4,2,{2}1\nhigh,1,2,{0}20\nhigh,2,3,{1}8\n",
)
NOW = "{0},1,2,10\n{0},2,3,4\n{0},2,4,6\n"


@pytest.mark.parametrize(
    "edges",
    [
        "scenario,from,to,cost\n"
        + NOW.format("now")
        + LOW.format("", "", "")
        + HIGH.format("", "", ""),
        "scenario_id,from,to,cost\n" + NOW.format("") + "high,2,4,1\n",
        "scenario,from,to,cost\nbase,1,2,10\n,2,3,4\n,2,4,6\nhigh,1,2,20\n,2,4,1\n",
        *(
            f"scenario,from,to,{costs}\n"
            + LOW.format("10,", "4,", "6,")
            + HIGH.format("10,", "4,", "6,")
            for costs in (
                "cost_now,cost",
                "cost,scenario_cost",
                "first_stage_cost,second_stage_cost",
            )
        ),
    ],
)
def test_a_row_per_scenario_and_edge(edges):
    assert read(edges) == BARGAIN


def test_prices_in_the_scenario_table():
    scenarios = (
        f"{HEAD},terminals,from,to,cost\nlow,0.7,1.5,1;3,,,\nhigh,0.3,2,1;4,1,2,20\n,,,,4,2,1\n"
    )
    assert read(EDGES, scenarios) == BARGAIN
    refused(r"has 0 edges \(1, 4\)", EDGES, scenarios.replace("4,2,1", "1,4,1"))


def test_one_table_for_everything():
    rows = [
        {
            "scenario": name,
            "probability": p,
            "terminals": nodes,
            "from": u,
            "to": v,
            "cost now": now,
            "cost": cost,
        }
        for name, p, nodes, costs in zip(
            *without(SCENARIOS, "inflation").values(), BARGAIN["later"], strict=True
        )
        for u, v, now, cost in zip(*EDGES.values(), costs, strict=True)
    ]
    assert read(rows, rows) == BARGAIN
    side_by_side = EDGES | {heading: [*cells, None] for heading, cells in SCENARIOS.items()}
    assert read(side_by_side, side_by_side) == MEANING


def test_edges_that_are_only_repeated_for_each_scenario():
    assert read("scenario,from,to,cost\n" + NOW.format("low") + NOW.format("high")) == MEANING


def test_parallel_edges_in_rows():
    head, scenarios = (
        "scenario,from,to,cost,key\nnow,1,2,10,0\nnow,1,2,30,1\n",
        f"{HEAD},terminals\nhigh,1,2,1;2",
    )
    assert read(head + "high,1,2,7,1\n", scenarios)["later"] == [[20, 7]]
    assert read(head + "high,1,2,5,\nhigh,1,2,7,\n", scenarios, ignore="key")["later"] == [[5, 7]]
    refused("tell parallel edges apart", head + "high,1,2,7,1\n", scenarios, ignore="key")


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (
            "scenario,from,to,cost\n" + NOW.format("low") + HIGH.format("", "", ""),
            "but none for now",
        ),
        (
            "scenario,from,to,cost\n" + NOW.format("now") + "low,1,2,3\nhihg,2,4,1\n",
            "line 6, .*'hihg'",
        ),
        ("scenario,from,to,cost\n" + NOW.format("now") + "low,1,4,3\n", "line 5, .*no price now"),
        (
            "scenario,from,to,cost now,cost\nlow,1,3,10,15\nlow,1,4,1,1\nhigh,1,3,11,20\n",
            "costs 10 now on an earlier",
        ),
        (
            "Fall,from,to,cost\n" + NOW.format("low") + NOW.format("high"),
            "'Fall' looks like the scenario",
        ),
        (
            "stage,from,to,cost\n" + NOW.format("1") + NOW.format("2"),
            "'stage' looks like the scenario",
        ),
    ],
)
def test_faults_in_rows_of_prices(edges, message):
    refused(message, edges)


def test_a_missing_price_needs_inflation_to_fall_back_on():
    edges = "scenario,from,to,cost\n" + NOW.format("now") + NOW.format("low") + "high,2,4,1\n"
    refused(
        "'high' has no 'inflation', and no price for the edge",
        edges,
        without(SCENARIOS, "inflation"),
    )


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_rows_give_the_problem_that_arrays_do(seed):
    random = np.random.default_rng(seed)
    edges = [(int(random.integers(node)), node) for node in range(1, 9)]
    now, later = random.integers(1, 99, 8), random.integers(1, 99, (4, 8))
    flags = random.random((4, 9)) < 0.6
    truth = evfw.SteinerProblem(edges, now, later, [np.flatnonzero(row) for row in flags])
    prices = [
        {"scenario": s, "u": edges[e][s % 2], "v": edges[e][1 - s % 2], "cost": later[s, e]}
        for s, e in random.permutation(list(np.ndindex(4, 8)))
    ]
    prices[:0] = [{"u": u, "v": v, "cost": cost} for (u, v), cost in zip(edges, now, strict=True)]
    by_site = [
        {"scenario": s, "site": node, "demand": flags[s, node]}
        for s in range(4)
        for node in random.permutation(9)
    ]
    matrix = {"scenario": range(4)} | {node: flags[:, node] for node in random.permutation(9)}
    for scenarios in (by_site, matrix):
        assert load(prices, scenarios)._fingerprint == truth._fingerprint
