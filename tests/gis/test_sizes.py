"""Pipes that have sizes."""

import geopandas
import numpy as np
import pandas
import pytest
from support.layers import fork, layer, network
from support.sizes import SIZES, later_costs, little_town, price_now, sized_optimum

import evfw
from evfw import gis
from evfw.gis.sizing.catalogue import read_catalogue

SIZED = {"sizes": SIZES, "n_scenarios": 5, "n_fresh": 20, "threads": 1}
UNCERTAIN = SIZED | {"load": "kw", "take_up": "chance", "inflation": (0.8, 3)}


def laid_in(study):
    segments = study.segments
    pairs = zip(segments["size"], segments["bought_now"], strict=True)
    return [SIZES["size"].index(size) if is_now else None for size, is_now in pairs]


@pytest.mark.parametrize("simultaneity", [1, 0.6])
@pytest.mark.parametrize("seed", range(6))
def test_on_a_tree_the_sizes_are_the_best(seed, simultaneity):
    town = little_town(seed, has_ring=False)
    study = gis.plan(town, seed=seed, simultaneity=simultaneity, **UNCERTAIN)
    best = sized_optimum(study, simultaneity=simultaneity)
    assert study.result.cost == pytest.approx(best)
    assert 0.5 * best <= study.result.lower_bound <= best * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_with_a_certain_future_the_routes_are_the_best(seed):
    study = gis.plan(
        little_town(seed), **UNCERTAIN | {"take_up": 1, "inflation": 2, "n_scenarios": 1}
    )
    assert study.result.cost == pytest.approx(sized_optimum(study))


@pytest.mark.parametrize("rule", ["none", "budget", "risk", "revenue", "revenue and risk"])
@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_true_and_the_cost_is_real_under_every_rule(seed, rule):
    town, options = little_town(10 + seed), {"seed": seed, "n_scenarios": 3}
    rules = {"budget": 9000} if rule == "budget" else {}
    rules |= {"risk": evfw.CVaR(0.6, 0.8)} if "risk" in rule else {}
    options |= {"revenue": "pays"} if "revenue" in rule else {}
    study = gis.plan(town, **UNCERTAIN | options | rules)
    result, laid = study.result, laid_in(study)
    best = sized_optimum(study, incomes=np.array(result.incomes or 0.0), **rules)
    assert result.lower_bound <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= result.objective <= 1.15 * best
    now = price_now(town, laid)
    assert now == pytest.approx(study.evaluation.first_stage_cost)
    assert now <= rules.get("budget", now)
    assert result.cost >= (now + later_costs(study, laid).mean()) * (1 - 1e-9)


@pytest.mark.parametrize(("chance", "size", "second"), [(0.1, "S", 0.1), (0.3, "M", 0)])
def test_reserve_is_laid_when_it_beats_a_second_pipe(chance, size, second):
    # On the trunk, M costs 2,500 more than S, and a second S later costs 2 * 12,000.
    streets = layer([[(0, 0), (100, 0)], [(100, -40), (100, 40)]], name=["Trunk", "Cross"])
    town = network(streets, layer([(110, 40), (110, -40)], chance=[1, chance]))
    study = gis.plan(town, take_up="chance", inflation=2, load=8, sizes=SIZES, n_fresh=100)
    trunk = study.segments[study.segments["name"] == "Trunk"].iloc[0]
    assert (trunk["size"], trunk["probability_of_second_pipe"]) == (size, pytest.approx(second))
    assert trunk["load"] == {"S": 10, "M": 16}[size]
    assert trunk["cost"] == pytest.approx({"S": 12_000, "M": 14_500}[size])


def test_the_map_and_the_report_have_the_sizes(tmp_path):
    sites = layer([(110, 40), (110, -40)], load=[8, 20])
    town = network([[(0, 0), (100, 0)], [(100, -40), (100, 40)]], sites)
    study = gis.plan(town, take_up=1, inflation=2, load="load", **SIZED)
    study.save_map(tmp_path / "plan.gpkg")
    saved = geopandas.read_file(tmp_path / "plan.gpkg", layer="segments")
    found = sorted(zip(saved["load"], saved["size"], strict=True))
    assert found == [(8, "S"), (8, "S"), (20, "M"), (20, "M"), (28, "L")]
    assert sorted(saved["sites_load"].dropna()) == [8, 20]
    assert saved["cost"].sum() == pytest.approx(19_000 + 50 * 20 + 50 * 45 + 100 * 80)
    assert study.evaluation.mean == pytest.approx(saved["cost"].sum())
    study.save_report(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    for words in (
        "<th>M</th><td>25</td><td>50 m</td><td>2,250</td>",
        "Peak load at plant 1</th><td>28<",
        "Longest route from a plant</th><td>150 m",
        "first works</th><td>2 of 2",
        "each site served</th><td>15,125",
    ):
        assert words in page


def test_a_load_that_no_size_carries_is_refused():
    options = SIZED | {"take_up": 1, "inflation": 2}
    with pytest.raises(evfw.InputError, match="no size carries the load of 71 of site"):
        gis.plan(fork(), load=71, **options)
    with pytest.raises(evfw.InputError, match=r"load of 80 on segment \d.* L, .* of 70"):
        gis.plan(fork(), load=40, **options)


def test_a_load_too_large_for_one_route_takes_two():
    study = gis.plan(little_town(0), take_up=1, inflation=2, load=30, **SIZED)
    assert study.segments["load"].max() == 60


def test_rules_on_segments_hold_with_sizes():
    town = little_town(1)
    streets = town.segments.index[town.segments["kind"] == "street"].tolist()
    for street in streets:
        options = UNCERTAIN | {"take_up": 0.05, "inflation": 1}
        assert street in gis.plan(town, require=[street], **options).result.plan.first_stage
        options = UNCERTAIN | {"take_up": 1}
        assert street not in gis.plan(town, forbid=[street], **options).result.plan.first_stage
    with pytest.raises(evfw.InputError, match="with its pipes, which is over the budget"):
        gis.plan(town, require=streets, budget=town.segments["cost"][streets].sum(), **UNCERTAIN)


def test_threads_change_nothing_and_a_stop_leaves_a_plan():
    one, two = (gis.plan(little_town(2), **UNCERTAIN | {"threads": n}).result for n in (1, 2))
    assert (one.plan, one.cost, one.lower_bound) == (two.plan, two.cost, two.lower_bound)
    for options, reason in (({"time_limit": 0}, "time_limit"), ({"callback": bool}, "callback")):
        stopped = gis.plan(little_town(2), **UNCERTAIN | options).result
        assert stopped.stop_reason == reason
        assert one.cost <= stopped.cost < np.inf


@pytest.mark.parametrize(
    "text",
    [
        "size,capacity,cost\nS,10,20.5\nM,25,45\n",
        "\ufeffPipes\r\n\r\nCost (EUR/m);Size;Capacity [kW];note\r\n45;M;25;\r\n20,5;S;10;x\r\n",
        "size\tcapacity\tcost\nS\t10\t\u20ac20.5\nold\t20\t50\nM\t25\t45\n\n",
    ],
)
def test_tables_of_sizes_as_people_save_them(tmp_path, text):
    (tmp_path / "sizes.csv").write_text(text, "utf-8")
    pandas.DataFrame(SIZES).to_excel(tmp_path / "sizes.xlsx", index=False)
    catalogue = read_catalogue(tmp_path / "sizes.csv", 1)
    assert (catalogue.names, catalogue.prices.tolist()) == (["S", "M"], [20.5, 45])
    assert read_catalogue(tmp_path / "sizes.xlsx", 1).capacities.tolist() == SIZES["capacity"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("size,cost\nS,1\n", "needs the columns size, capacity, cost"),
        ("size,capacity,cost\n", "no rows"),
        ("size,capacity,cost\nS,,1\n", "row 1, column 'capacity': it is blank"),
        ("size,capacity,cost\nS,0,1\n", "above 0"),
        ("size,capacity,cost\nS,1,-1\n", "cannot be -1"),
        ("size,capacity,cost\nS,1,1\nS,2,2\n", "'S' is repeated"),
        ("size,capacity,cost\nS,1,1\nTotal,1,1\n", "a row of sums"),
        ("size,capacity,cost\nS,1.500,1\n", "could mean 1500 or 1.5"),
        ("size,capacity,cost\nS,1,500,1\n", "more cells than headings"),
    ],
)
def test_a_bad_table_of_sizes_is_refused(tmp_path, text, fault):
    (tmp_path / "sizes.csv").write_text(text)
    with pytest.raises(evfw.InputError, match=fault):
        read_catalogue(tmp_path / "sizes.csv", 1)
