"""Which relaxation and stages a round of the search uses. Every threshold on size is here."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from evfw.search.auto.dual.forms import Form
from evfw.search.auto.termination import Target

Goal: TypeAlias = Literal["first round", "further rounds", "proof"]
Stage: TypeAlias = Literal[
    "first plans",
    "ascent",
    "relaxation",
    "layouts",
    "oriented plans",
    "bundles",
    "branching",
    "moves",
]


@dataclass(frozen=True, kw_only=True)
class RouteParams:
    memory: float = 3e9  # for a relaxation
    # Flows take time in proportion to their memory. In the first round that is limited, in all and
    # for each price.
    flow_bytes: float = 160e6
    flow_bytes_per_price: float = 800
    # With a time limit, a relaxation needs a second for so many bytes to get anywhere.
    bytes_per_second: float = 25e6
    # The first round is content with this gap, times the fourth root of the number of prices, up to
    # the most.
    gap: float = 5e-5
    most_gap: float = 9e-4
    # Cuts cost more, so on a large problem they are content with this gap for each price, up to
    # the most.
    cut_gap_per_price: float = 1.2e-8
    most_cut_gap: float = 4e-3
    # With so few prices, a network that is nearly a tree is cheap to prove optimal. Branching gets
    # the patience for that.
    near_tree_prices: float = 5e4
    near_tree_epochs: int = 100
    without: tuple[Stage, ...] = ()  # for ablation


@dataclass(frozen=True, kw_only=True)
class Features:
    n_scenarios: int
    n_prices: int  # one for each scenario and resource
    # The memory of each relaxation; infinite if the problem does not offer it.
    flow_bytes: float
    cut_bytes: float
    is_near_tree: bool = False
    layouts_may_pay: bool = False
    has_penalties: bool = False
    connected: bool = False
    may_branch: bool = True


@dataclass(frozen=True)
class Route:
    form: Form | None  # None for subgradient steps
    stages: tuple[Stage, ...]
    target: Target  # of the first round, unless the user asks for a narrower gap


def choose_route(features: Features, params: RouteParams, goal: Goal, room: float) -> Route:
    """After the first round, a relaxation that is new to the search may take `room` bytes."""
    first = form = _first_form(features, params)
    may_orient = features.cut_bytes <= params.memory and features.n_scenarios > 1
    if goal != "first round" and first is None:
        form = _strongest_form(features, goal, min(room, params.memory))
    elif first is None and _ascent_must_do(features, params):
        form = "oriented" if features.connected else "cuts"
        brief: list[Stage] = ["first plans", "ascent", "oriented plans"]
        stages = _without(params, brief if may_orient and form == "cuts" else brief[:2])
        return Route(form, stages, Target(_cut_gap(features, params)))
    is_searching = goal != "proof"
    wanted: dict[Stage, bool] = {
        # The first epoch of flows is soon over, and gives a better plan.
        "first plans": goal == "first round" and form != "flows",
        "ascent": form in ("cuts", "oriented"),
        "relaxation": is_searching or form != first,
        "layouts": is_searching and (form != "flows" or goal != "first round"),
        "moves": is_searching,
        "oriented plans": is_searching and may_orient and form != "oriented",
        "bundles": form is not None and (is_searching or form != first),
        "branching": form is not None and features.may_branch,
    }
    stages = _without(params, [stage for stage in wanted if wanted[stage]])
    return Route(form, stages, _first_target(features, params, form))


def _without(params: RouteParams, stages: list[Stage]) -> tuple[Stage, ...]:
    return tuple(stage for stage in stages if stage not in params.without)


def _first_form(features: Features, params: RouteParams) -> Form | None:
    has_cuts = features.cut_bytes <= params.memory
    if has_cuts and features.connected:
        return "oriented"
    if has_cuts and (features.has_penalties or _is_small_near_tree(features, params)):
        return "cuts"
    most_flows = min(params.flow_bytes, params.flow_bytes_per_price * features.n_prices)
    return "flows" if features.flow_bytes <= most_flows else None


def _strongest_form(features: Features, goal: Goal, room: float) -> Form | None:
    # Cuts rise faster on a large network, but flows are better at the last digits. Those need
    # double precision, in twice the room.
    if features.flow_bytes <= (room / 2 if goal == "proof" else min(room, 2 * features.cut_bytes)):
        return "flows"
    return "cuts" if features.cut_bytes <= room else None


def _first_target(features: Features, params: RouteParams, form: Form | None) -> Target:
    if form is not None and _is_small_near_tree(features, params):
        return Target(0.0, proof_epochs=params.near_tree_epochs)
    may_cut = form != "flows" and features.cut_bytes <= params.memory
    return Target(_cut_gap(features, params) if may_cut else _least_gap(features, params))


def _least_gap(features: Features, params: RouteParams) -> float:
    return min(params.gap * math.sqrt(math.sqrt(features.n_prices)), params.most_gap)


def _cut_gap(features: Features, params: RouteParams) -> float:
    gap = min(params.cut_gap_per_price * features.n_prices, params.most_cut_gap)
    return max(gap, _least_gap(features, params))


def _ascent_must_do(features: Features, params: RouteParams) -> bool:
    """Whether the first round is to bound a town by the ascent, which keeps no cuts.

    Either they would not fit, or the first stage has any shape. Then the linear program has a gap
    of its own, and solving it to the end buys no better plan.
    """
    has_many_terminals = features.flow_bytes > params.flow_bytes_per_price * features.n_prices
    fits = features.cut_bytes <= 2 * params.memory
    return has_many_terminals and features.layouts_may_pay and fits


def _is_small_near_tree(features: Features, params: RouteParams) -> bool:
    return features.is_near_tree and features.n_prices <= params.near_tree_prices
