"""Profit, its risk, and what a planner knows of the future."""

import numpy as np
import pytest
from support import planning
from support.layers import fork, layer, network
from support.sizes import little_town

import evfw
from evfw import gis

CERTAIN = {"take_up": 1, "inflation": 2, "n_scenarios": 2, "n_fresh": 2}


def report_of(study, folder):
    study.save_report(folder / "plan.html")
    return (folder / "plan.html").read_text("utf-8")


@pytest.mark.parametrize("seed", range(8))
def test_profit_and_its_risk_against_enumeration(seed):
    town, risk = little_town(seed), evfw.CVaR(0.7, 0.9)
    outlook = {"take_up": (0.1, 0.9), "inflation": 1.5, "revenue": "pays", "connection_cost": 900}
    study = gis.plan(
        town, **outlook, n_scenarios=6, n_fresh=6, risk=risk, method="exact", seed=seed
    )
    pays = dict(zip(town.sites["node"], town.sites["pays"] - 900, strict=True))
    incomes = np.array([sum(pays.get(x, 0) for x in row) for row in study.problem.terminals])
    best = planning.optimum(study.problem, connected=True, risk=risk, incomes=incomes)
    assert study.result.objective == pytest.approx(best)
    assert study.result.lower_bound == pytest.approx(best)
    fresh = np.array([sum(pays.get(x, 0) for x in row) for row in study.fresh.terminals])
    later = planning.best_recourse_costs(study.fresh, study.result.plan.first_stage)
    assert study.profits == pytest.approx(fresh - later - study.evaluation.first_stage_cost)


def test_the_plan_against_risk_does_not_build_for_the_best_case():
    # Cost is highest when both sign up, and so is profit.
    outlook = {"take_up": (0, 1), "inflation": 2, "revenue": 30_000}
    mean, careful = (gis.plan(fork(), **outlook, risk=risk) for risk in (None, evfw.CVaR(0.9)))
    assert (mean.profits < 0).mean() > 0.2
    assert careful.profits.min() == 0
    assert "Chance of a loss       0%" in str(careful)


def test_discounting_a_yearly_margin():
    money = {"margin": 3000, "years": 20, "discount_rate": 0.05, "delay": 3, "connection_cost": 500}
    study = gis.plan(fork(), **CERTAIN, **money)
    each = sum(3000 / 1.05 ** (3 + year) for year in range(1, 21)) - 500 / 1.05**3
    assert study.profits == pytest.approx([2 * each - 19_000] * 2)
    # After 20 years, digging at twice the price is cheaper than digging now.
    late = gis.plan(fork(), **CERTAIN, discount_rate=0.05, delay=20)
    assert late.result.plan.first_stage == []
    assert late.evaluation.mean == pytest.approx(2 * 19_000 / 1.05**20)


def test_connections_count_in_the_cost_and_not_in_the_evaluation():
    study = gis.plan(fork(), **CERTAIN, connection_cost=700)
    assert study.evaluation.mean == pytest.approx(19_000)
    assert "Expected cost          20,400" in str(study)


def test_the_summary_and_the_report_lead_with_profit(tmp_path):
    study = gis.plan(fork(), take_up=0.9, inflation=2, revenue=20_000, n_fresh=100)
    assert study.profits.mean() == pytest.approx(0.9 * 40_000 - 19_000)
    assert study.break_even == pytest.approx(19_000 / 40_000, abs=0.02)
    assert str(study).splitlines()[2].startswith("Expected profit        17,000")
    assert "aving" not in str(study) + (page := report_of(study, tmp_path))
    assert 'verdict">Expect a profit of 17,000.' in page


def test_a_project_that_does_not_pay_says_so(tmp_path):
    everything = range(len(fork().segments))
    study = gis.plan(fork(), **CERTAIN, revenue=5000, require=everything)
    assert study.break_even is None
    assert "this project does not pay" in str(study)
    page = report_of(study, tmp_path)
    for words in ("This project does not pay.", "loses 9,000", "5 segments must be dug now"):
        assert words in page
    idle = gis.plan(fork(), **CERTAIN, revenue=100, forbid=[0])
    assert "does not pay" in str(idle)
    assert "1 segment may not be dug now" in report_of(idle, tmp_path)


@pytest.mark.parametrize("sized", [False, True])
@pytest.mark.parametrize(
    ("costs", "built"), [([1000, 1000], [1, 2]), ([90_000, 200_000], [1]), ([300_000, 90_000], [2])]
)
def test_the_plan_chooses_among_plants(costs, built, sized):
    plants = layer([(0, 0), (1000, 0)], price=costs)
    town = network([[(0, 0), (1000, 0)]], [(100, 10), (900, 10)], plants, plant_cost="price")
    sizes = {"load": 1, "sizes": {"size": ["S"], "capacity": [2], "cost": [0]}} if sized else {}
    study = gis.plan(town, **CERTAIN, **sizes)
    now = study.segments.query("kind == 'plant' and bought_now")
    assert now["to"].tolist() == [f"plant {number}" for number in built]
    trenches = 20_000 if len(built) == 2 else 90_000
    assert study.evaluation.mean == pytest.approx(now["cost"].sum() + trenches + 1000)
    assert town.segments["kind"].tolist()[-2:] == ["plant", "plant"]


def test_the_market_moves_chances_and_not_contracts():
    sites = layer([(x, 10) for x in range(1, 201)], chance=[1] * 50 + [0.4] * 150)
    town = network([[(0, 0), (200, 0)]], sites)
    counts = [
        np.array([len(row) for row in problem.terminals]) - ("plant 1" in problem.terminals[0])
        for problem in (
            town.problem(take_up="chance", inflation=2, market=m) for m in (None, (0, 2))
        )
    ]
    assert counts[0].std() < 8 < 30 < counts[1].std()
    assert (counts[1].min(), counts[1].mean()) == (
        pytest.approx(50, abs=3),
        pytest.approx(110, abs=1),
    )


def test_streets_that_must_be_dug_now_or_never(tmp_path):
    lines = [[(0, 0), (100, 0)], [(0, 0), (0, 50), (100, 50), (100, 0)], [(0, 0), (-30, 0)]]
    streets = layer(lines, works=["Never", None, "now"])
    with pytest.warns(UserWarning, match="marked never to be dug"):
        town = network(streets, [(100, -10)], dig="works")
    study = gis.plan(town, **CERTAIN | {"inflation": 0.9})
    assert study.evaluation.first_stage_cost == pytest.approx(3000)
    assert study.evaluation.mean == pytest.approx(3000 + 0.9 * 20_500)
    assert "1 segment must be dug now" in report_of(study, tmp_path)
    with pytest.raises(evfw.InputError, match=r"row 2 .* 'soon', but dig needs now, never or a"):
        network(layer(lines, works=["", "soon", ""]), dig="works")


@pytest.mark.parametrize("pipe", [None, 10])
def test_road_works_that_are_open_only_now(pipe):
    streets = layer([[(0, 0), (100, 0)], [(100, 0), (200, 0)]], now=[20, 100], later=[900, None])
    town = network(streets, [(200, 10)], street_cost="now", later_cost="later")
    sizes = {"load": 1, "sizes": {"size": ["S"], "capacity": [1], "cost": [pipe]}} if pipe else {}
    study = gis.plan(town, take_up=0.1, inflation=2, n_fresh=100, **sizes)
    waiting = 0.1 * 2 * (10_500 + 110 * (pipe or 0))
    assert study.evaluation.mean == pytest.approx(2000 + 100 * (pipe or 0) + waiting)
    assert study.result.lower_bound == pytest.approx(study.evaluation.mean)
    assert study.evaluation.buy_none == pytest.approx(waiting + 0.1 * (90_000 + 200 * (pipe or 0)))


def test_a_study_of_the_planners_own_scenarios(tmp_path):
    sites = layer([(110, 40), (110, -40)], north=["yes", "no"])
    town = network([[(0, 0), (100, 0)], [(100, -40), (100, 40)]], sites)
    table = "Scenario;Take-up;Inflation;Probability;Why\nslow;north;;0,75;x\nboom;100%;2,5;0,25\n"
    (tmp_path / "own.csv").write_text(table)
    study = gis.plan(town, scenarios=tmp_path / "own.csv", inflation=2)
    assert study.problem.probabilities.tolist() == [0.75, 0.25]
    assert study.problem.inflation.tolist() == [2, 2.5]
    assert study.evaluation.mean == pytest.approx(14_500 + 0.25 * 2.5 * 4500)
    page = report_of(study, tmp_path)
    assert "\u201cboom\u201d has a chance of 25.0%" in page
    assert "on average 12 m, for 2,812" in page


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"take_up": None}, "take_up is missing"),
        ({"revenue": 1, "margin": 1, "years": 1}, "not both"),
        ({"margin": 1}, "number of years"),
        ({"discount_rate": 5, "delay": 1}, "such as 0.05"),
        ({"discount_rate": 0.05}, "needs a delay"),
        ({"market": (0.5, 1.5)}, "scales a column"),
        ({"load": 1}, "both load and sizes"),
        ({"scenarios": {"scenario": ["a"], "take_up": [30]}}, "row 1: take_up is a chance"),
        ({"scenarios": {"scenario": ["a"], "take_up": [1], "prob": [1]}}, "'prob' is none of"),
    ],
)
def test_assumptions_that_make_no_sense_are_refused(options, fault):
    with pytest.raises(evfw.InputError, match=fault):
        gis.plan(fork(), **CERTAIN | options)
