"""Saved results, and how a result prints."""

import copy
import json
import pickle
from dataclasses import replace
from math import inf

import pytest
from support.files import SAMPLES, sample

from evfw import InputError, Plan, Result, Step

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


def test_version_1_stays_readable():
    assert Result.load(SAMPLES / "result-v1.json") == RESULT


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
    (tmp_path / "saved").write_text(json.dumps(fields))
    assert Result.load(tmp_path / "saved") == Result(6, None, Plan([1, 4], [[]]), 1, "gap")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "version 2, but this evfw reads up to version 1"),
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
