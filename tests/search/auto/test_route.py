"""The choice of a route, which depends on nothing but its arguments."""

import math
from dataclasses import replace

import pytest

from evfw.search.auto.route import Features, RouteParams, choose_route

MODEST = Features(n_scenarios=20, n_prices=4000, flow_bytes=1e6, cut_bytes=8e5)
MANY_TERMINALS = replace(MODEST, n_prices=400_000, flow_bytes=1e9, cut_bytes=8e7)
TOWN = replace(MANY_TERMINALS, layouts_may_pay=True)
CITY = replace(TOWN, connected=True, n_prices=2e7, flow_bytes=1e13, cut_bytes=4e9)
NO_RELAXATION = replace(MODEST, flow_bytes=math.inf, cut_bytes=math.inf)


def route_of(features, goal="first round", room=math.inf):
    return choose_route(features, RouteParams(), goal, room)


@pytest.mark.parametrize(
    ("features", "forms"),
    [
        (MODEST, ["flows"] * 3),
        (replace(MODEST, connected=True), ["oriented"] * 3),
        (replace(MODEST, has_penalties=True, flow_bytes=math.inf), ["cuts"] * 3),
        (replace(MODEST, is_near_tree=True), ["cuts"] * 3),
        (MANY_TERMINALS, [None, "cuts", "flows"]),
        (TOWN, ["cuts", "cuts", "flows"]),
        (CITY, ["oriented", None, None]),
        (NO_RELAXATION, [None] * 3),
    ],
)
def test_the_relaxation_for_each_goal(features, forms):
    goals = ["first round", "further rounds", "proof"]
    assert [route_of(features, goal).form for goal in goals] == forms


def test_a_further_round_takes_no_relaxation_that_it_has_no_room_for():
    route = route_of(MANY_TERMINALS, "further rounds", room=1e7)
    assert route.form is None
    assert not {"bundles", "branching"} & set(route.stages)


def test_a_proof_goes_straight_to_the_tree_unless_its_relaxation_is_new():
    assert route_of(MODEST, "proof").stages == ("branching",)
    assert route_of(MANY_TERMINALS, "proof").stages == ("relaxation", "bundles", "branching")


def test_the_ascent_must_do_at_first_for_a_town_of_any_shape_and_where_cuts_do_not_fit():
    assert route_of(TOWN).stages == ("first plans", "ascent", "oriented plans")
    assert route_of(CITY).stages == ("first plans", "ascent")
    assert "relaxation" in route_of(TOWN, "further rounds").stages


def test_a_larger_problem_is_content_with_a_wider_gap_up_to_a_limit():
    gaps = [route_of(replace(MODEST, n_prices=10**power)).target.gap for power in range(2, 10)]
    assert gaps == sorted(gaps)
    assert gaps[0] < gaps[-1] == RouteParams().most_gap
