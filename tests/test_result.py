"""Saved results, and how a result prints."""

import copy
import json
import pickle
from dataclasses import replace
from math import inf

import pytest
from support.files import SAMPLES, sample

from evfw import CVaR, InputError, Plan, Result, Step

HISTORY = (Step("start", 0.125, 7.0, None), Step("prices", 0.25, 6.0, 5.5))
PLAN = Plan([0], [[], [2, 3]])
RESULT = Result(
    6.0,
    5.5,
    PLAN,
    0.25,
    "converged",
    buy_none=inf,
    history=HISTORY,
    method="auto",
    seed=3,
    network_fingerprint="0123abcd",
    problem_fingerprint="4567cdef",
)
RULES = {"objective": 8.0, "risk": CVaR(0.9, 0.5), "budget": 4.0, "connected": True}
RULED = replace(RESULT, plan=replace(PLAN, unserved=[[1, 5], []]), **RULES)


@pytest.mark.parametrize(("name", "result"), [("v1", RESULT), ("v2", RULED)])
def test_each_version_stays_readable_and_is_written_as_it_was(tmp_path, name, result):
    assert Result.load(SAMPLES / f"result-{name}.json") == result
    result.save(tmp_path / "saved")
    assert (tmp_path / "saved").read_text() == sample(f"result-{name}.json")


def test_a_pickle_of_the_first_release_opens(tmp_path):
    old = pickle.loads(sample("result-v1.pickle").encode())
    assert (old, old.objective, old.plan.unserved) == (RESULT, 6.0, None)
    old.save(tmp_path / "saved")
    assert Result.load(tmp_path / "saved") == RESULT


@pytest.mark.parametrize(
    ("change", "version"),
    [
        ({"plan": replace(PLAN, unserved=[[], []])}, 1),
        ({"plan": replace(PLAN, unserved=[[], [0]])}, 2),
        ({"risk": CVaR(0.5), "objective": 7}, 2),
        ({"budget": 0.0}, 2),
        ({"connected": True}, 2),
    ],
)
def test_the_version_rises_only_where_the_first_would_mislead(tmp_path, change, version):
    result = replace(RESULT, **change)
    result.save(tmp_path / "saved")
    assert json.loads((tmp_path / "saved").read_text())["version"] == version
    assert Result.load(tmp_path / "saved") == pickle.loads(pickle.dumps(result)) == result


def test_the_objective_is_the_cost_unless_there_is_risk():
    cheaper = replace(RESULT, cost=5.5)
    assert (cheaper.objective, cheaper.gap) == (5.5, 0)
    assert (RULED.objective, RULED.gap) == (8, 2.5 / 8)
    assert Result(6, None, PLAN, 0, "gap", risk=CVaR(0.5)).objective == 6


def test_the_summary_shows_the_rules():
    assert str(replace(RULED, buy_none=5.0)).splitlines()[:7] == [
        "Expected cost  6",
        "Objective      8 (0.5 * mean + 0.5 * CVaR at 0.9)",
        "Lower bound    5.5 (gap 31.25%)",
        "Buying none    5 by the plain heuristic (the plan is 20.00% above)",
        "Budget         4",
        "Bought now     1, connected to a source",
        "Left out       0 to 2 in a scenario",
    ]


@pytest.mark.parametrize("name", ["x.geojson", "x.GPKG", "x.shp"])
def test_a_name_that_promises_a_map_warns(tmp_path, name):
    with pytest.warns(UserWarning, match="not a map.*evfw plan --map.*evfw.gis"):
        RESULT.save(tmp_path / name)
    assert Result.load(tmp_path / name) == RESULT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"objective": 8.0,', "", '"objective" is missing'),
        ("CVaR", "VaR", '"risk" must have'),
        ("0.9", "1.9", "level must be"),
        ("4.0", "-4.0", '"budget" cannot'),
        ("true", "1", "true or false"),
        ("[1, 5],", "", "number of scenarios"),
        ("[1, 5]", "[1, 1]", "twice"),
    ],
)
def test_malformed_rules(tmp_path, old, new, message):
    (tmp_path / "saved").write_text(sample("result-v2.json").replace(old, new))
    with pytest.raises(InputError, match=f"saved.*{message}"):
        Result.load(tmp_path / "saved")


@pytest.mark.parametrize("result", [RESULT, Result(0.1 + 0.2, None, Plan([], [[]]), 0.0, "gap")])
def test_copies_are_equal_and_the_json_is_strict(tmp_path, result):
    result.save(tmp_path / "saved")
    fields = json.loads((tmp_path / "saved").read_text(), parse_constant=pytest.fail)
    assert (fields["format"], fields["version"]) == ("evfw-result", 1)
    assert fields["recourse"] == result.plan.recourse
    assert Result.load(tmp_path / "saved") == result
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result


def test_only_the_core_fields_are_needed_and_unknown_ones_are_skipped(tmp_path):
    fields = {"format": "evfw-result", "version": 1, "cost": 6, "seconds": 1, "note": "mine"}
    fields |= {"stop_reason": "gap", "first_stage": [4, 1], "recourse": [[]]}
    fields |= {"budget": "mine", "risk": "mine", "unserved": "mine"}
    (tmp_path / "saved").write_text(json.dumps(fields))
    assert Result.load(tmp_path / "saved") == Result(6, None, Plan([1, 4], [[]]), 1, "gap")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 4', "version 4, but this evfw reads up to version 3"),
        ("evfw-result", "evfw-problem", "a saved problem, not a saved result"),
        ('"cost": 6.0,\n', "", '"cost" is missing'),
        ('"cost": 6.0,\n', '"cost": NaN,', '"cost" must be a number'),
        ('"seed": 3', '"seed": 3 3', "line 8: not valid JSON"),
        ('"seed": 3', '"seed": ' + "[" * 10**5, "nested too deeply"),
        ("converged", "tired", "stop_reason"),
        ("[0]", "[-1]", "out of range"),
        ("[0]", "[0, 0]", "twice"),
        ("[0]", "[true]", "must list resource indices"),
        ("[0]", "[2]", r'"recourse"\[1\] repeats'),
        ('"history": [', '"history": [1,', "must list steps"),
    ],
    ids=lambda text: text[:20],
)
def test_malformed_content(tmp_path, old, new, message):
    (tmp_path / "saved").write_text(sample("result-v1.json").replace(old, new))
    with pytest.raises(InputError, match=f"saved.*{message}"):
        Result.load(tmp_path / "saved")


def test_a_large_result_prints_short():
    result = replace(RESULT, plan=Plan(list(range(10**4)), [[1]] * 10**4), buy_none=8.0)
    assert repr(result) == "<Result: cost 6, gap 8.33%, converged>"
    assert repr(result.plan) == "<Plan: 10000 bought now, 10000 scenarios>"
    for text in (str(result), result._repr_html_()):
        assert "plain heuristic (the plan is 25.00% below; the true saving may be less)" in text
        assert len(text) < 500
