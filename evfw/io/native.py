"""evfw's own format: JSON that holds any built-in problem whole."""

import math
import reprlib
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices, Ragged
from evfw.errors import InputError
from evfw.io.document import field, format_document, parse_document
from evfw.problems.base import Problem
from evfw.problems.checks import ScenarioError, as_floats
from evfw.problems.costs import check_costs
from evfw.problems.facility_location import FacilityLocationProblem
from evfw.problems.network import Network, sorted_rows
from evfw.problems.set_cover import SetCoverProblem
from evfw.problems.steiner import SteinerProblem

KIND = "evfw-problem"
VERSION = 1
_MAX_LABEL_DEPTH = 20


def looks_like_native(head: str) -> bool:
    return head.lstrip().startswith("{")


def format_native(problem: Problem) -> Iterator[str]:
    fields: dict[str, Any]
    if isinstance(problem, SteinerProblem):
        points = problem._network.coordinates
        fields = {
            "problem": "steiner",
            "nodes": [_save_label(label) for label in problem.nodes],
            "positions": None if points is None else map(_save_point, points.tolist()),
            "edges": iter(np.column_stack([problem._tails, problem._heads]).tolist()),
            "terminals": iter(problem._terminals.tolist()),
        }
    elif isinstance(problem, SetCoverProblem):
        fields = {
            "problem": "set-cover",
            "elements": [_save_label(label) for label in problem.elements],
            "sets": iter(problem._members.tolist()),
            "demands": iter(problem._demands.tolist()),
        }
    elif isinstance(problem, FacilityLocationProblem):
        fields = {
            "problem": "facility-location",
            "assignment_costs": _save_numbers(problem.assignment_costs),
            "demands": _save_numbers(problem.demands),
        }
    else:
        raise InputError(f"only built-in problems can be written, not a {type(problem).__name__}")
    for name in ("first_stage_costs", "scenario_costs", "inflation", "probabilities"):
        fields[name] = _save_numbers(getattr(problem, name))
    return format_document(KIND, VERSION, fields)


def parse_native(text: str) -> Problem:
    fields = parse_document(text, KIND, VERSION)
    builders = {"steiner": _steiner, "set-cover": _set_cover, "facility-location": _facilities}
    kind = field(fields, "problem", str)
    if kind not in builders:
        raise InputError(
            f'"problem" must be one of {", ".join(builders)}, not {reprlib.repr(kind)}'
        )
    try:
        return builders[kind](fields)
    except ScenarioError as error:  # this format counts from 0, as Python does
        raise InputError(str(error)) from None


def _steiner(fields: dict[str, Any]) -> Problem:
    nodes = _labels(fields, "nodes")
    lengths, ends = _indices(fields, "edges", len(nodes))
    if (lengths != 2).any():
        raise InputError('each of the "edges" must be a pair')
    network = Network(nodes, ends[::2].copy(), ends[1::2].copy(), _points(fields, len(nodes)))
    terminals = _rows(fields, "terminals", len(nodes))
    costs = check_costs(**_prices(fields), n_scenarios=len(terminals))
    return SteinerProblem._from_parts(network, terminals, costs)


def _set_cover(fields: dict[str, Any]) -> Problem:
    elements = _labels(fields, "elements")
    sets, demands = (_rows(fields, name, len(elements)) for name in ("sets", "demands"))
    costs = check_costs(**_prices(fields), n_scenarios=len(demands), noun="set")
    return SetCoverProblem._from_parts(elements, sets, demands, costs)


def _facilities(fields: dict[str, Any]) -> Problem:
    rates, demands = _numbers(fields, "assignment_costs"), _numbers(fields, "demands")
    return FacilityLocationProblem(rates, demands=demands, **_prices(fields))


def _prices(fields: dict[str, Any]) -> dict[str, Any]:
    return {"first_stage_costs": _numbers(fields, "first_stage_costs")} | {
        name: None if fields.get(name) is None else _numbers(fields, name)
        for name in ("scenario_costs", "inflation", "probabilities")
    }


def _save_numbers(array: NDArray[Any] | None) -> Any:
    if array is None:
        return None
    if array.ndim == 2:
        return map(_save_numbers, array)
    numbers = array.tolist()
    return ["inf" if x == math.inf else x for x in numbers] if np.isinf(array).any() else numbers


def _numbers(fields: dict[str, Any], name: str) -> Floats:
    values = field(fields, name, list)
    for row in values if values and type(values[0]) is list else [values]:
        if type(row) is not list or (
            not set(map(type, row)) <= {int, float}
            and not all(type(x) in (int, float) or x == "inf" for x in row)
        ):
            raise InputError(f'"{name}" must hold only numbers and "inf"')
    return as_floats(values, f'"{name}"')


def _indices(fields: dict[str, Any], name: str, count: int) -> tuple[Indices, Indices]:
    """The lengths of the rows, and their items."""
    rows = field(fields, name, list)
    if set(map(type, rows)) - {list}:
        raise InputError(f'"{name}" must be a list of lists')
    items = list(chain.from_iterable(rows))
    if set(map(type, items)) - {int} or (items and not 0 <= min(items) <= max(items) < count):
        raise InputError(f'"{name}" must hold indices from 0 to {count - 1}')
    return np.array([len(row) for row in rows], np.int32), np.array(items, np.int32)


def _rows(fields: dict[str, Any], name: str, count: int) -> Ragged:
    rows = Ragged.from_lengths(*_indices(fields, name, count))
    return sorted_rows(rows.owners, rows.items, len(rows))


def _save_point(point: list[float]) -> list[float] | None:
    return None if math.isnan(point[0]) else point


def _points(fields: dict[str, Any], n_nodes: int) -> Floats | None:
    points = field(fields, "positions", list, optional=True) or []
    placed = [node for node, point in enumerate(points) if point is not None]
    if not placed:
        return None
    known = _numbers({"positions": [points[node] for node in placed]}, "positions")
    if len(points) != n_nodes or known.shape[1:] != (2,) or not np.isfinite(known).all():
        raise InputError('"positions" must hold [x, y] or null for each node')
    coordinates = np.full((n_nodes, 2), np.nan)
    coordinates[placed] = known
    return coordinates


def _save_label(label: Any) -> Any:
    if isinstance(label, np.number | np.str_ | np.bool_):
        label = label.item()
    if isinstance(label, tuple):
        return [None if part is None else _save_label(part) for part in label]
    if isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    raise InputError(
        f"the label {reprlib.repr(label)} cannot be saved; use text, numbers or tuples"
    )


def _labels(fields: dict[str, Any], name: str) -> Sequence[Hashable]:
    def load(value: Any, depth: int) -> Hashable:
        if type(value) is list and depth < _MAX_LABEL_DEPTH:
            return tuple(None if part is None else load(part, depth + 1) for part in value)
        if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
            return value
        raise InputError(f'"{name}" cannot have the label {reprlib.repr(value)}')

    labels = tuple(load(value, 0) for value in field(fields, name, list))
    if len(set(labels)) < len(labels):
        raise InputError(f'"{name}" has a label twice')
    return labels
