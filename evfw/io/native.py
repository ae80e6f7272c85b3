"""evfw's own format: JSON that holds any built-in problem whole."""

import math
import reprlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices, Ragged
from evfw.errors import InputError
from evfw.io.document import field, format_document, parse_document
from evfw.problems.base import Problem
from evfw.problems.checks import ScenarioError, as_floats
from evfw.problems.costs import check_costs
from evfw.problems.facility_location import (
    FacilityLocationData,
    FacilityLocationProblem,
    as_demands,
    present_customers,
    spread,
)
from evfw.problems.internals import Internals
from evfw.problems.labels import label_index
from evfw.problems.network import Network, sorted_rows
from evfw.problems.penalties import index_penalties, labelled_penalties
from evfw.problems.set_cover import SetCoverData, SetCoverProblem
from evfw.problems.steiner import SteinerData, SteinerProblem

KIND = "evfw-problem"
VERSION = 2
_NEWER_KEYS = ("sources", "penalties", "names")
_MAX_LABEL_DEPTH = 20


_Saved = TypeVar("_Saved", bound=Problem)


@dataclass(frozen=True)
class SavedForm(Generic[_Saved]):
    """How one kind of problem is saved, beside the prices and names that all kinds have."""

    name: str
    save: Callable[[_Saved], dict[str, Any]]
    load: Callable[[dict[str, Any]], _Saved]
    sources_matter: Callable[[_Saved], bool] = lambda _: False

    def oldest_version(self, problem: _Saved) -> int:
        """Readers of version 1 skip sources and penalties, which must not change the optimum."""
        return 2 if Internals(problem).has_penalties or self.sources_matter(problem) else 1


def looks_like_native(head: str) -> bool:
    return head.lstrip().startswith("{")


def format_native(problem: _Saved, form: SavedForm[_Saved]) -> Iterator[str]:
    fields = {"problem": form.name} | form.save(problem)
    for name in ("first_stage_costs", "scenario_costs", "inflation", "probabilities"):
        fields[name] = _save_numbers(getattr(problem, name))
    if (names := Internals(problem).names) is not None:
        fields["names"] = [_save_name(name) for name in names]
    return format_document(KIND, form.oldest_version(problem), fields)


def parse_native(text: str) -> Problem:
    fields = parse_document(text, KIND, VERSION)
    name = field(fields, "problem", str)
    if name not in _FORMS:
        raise InputError(f'"problem" must be one of {", ".join(_FORMS)}, not {reprlib.repr(name)}')
    form = _FORMS[name]
    if fields["version"] > 1 or fields.keys().isdisjoint(_NEWER_KEYS):
        return _build(form, fields)
    # These keys were once free for users' own notes, so they count only as evfw would write them.
    with suppress(InputError):
        if form.oldest_version(problem := _build(form, fields)) == 1:
            return problem
    return _build(form, {key: value for key, value in fields.items() if key not in _NEWER_KEYS})


def _build(form: SavedForm[Any], fields: dict[str, Any]) -> Problem:
    try:
        problem: Problem = form.load(fields)
    except ScenarioError as error:  # this format counts from 0, as Python does
        raise InputError(str(error)) from None
    if (names := Internals(problem).names) is not None and len(names) != problem.n_resources:
        raise InputError(f'"names" must hold a name for each of {problem.n_resources} resources')
    return problem


def _save_steiner(problem: SteinerProblem) -> dict[str, Any]:
    data = SteinerData.of(problem)
    network, points = data.network, data.network.coordinates
    fields: dict[str, Any] = {
        "nodes": [_save_label(label) for label in network.nodes],
        "positions": None if points is None else map(_save_point, points.tolist()),
        "edges": iter(np.column_stack([network.tails, network.heads]).tolist()),
        "terminals": iter(data.terminals.tolist()),
    }
    if len(data.sources):
        fields["sources"] = data.sources.tolist()
    if data.source_is_root:
        fields["source_is_root"] = True
    return fields | _save_penalties(data.penalties, data.terminals)


def _sources_matter(problem: SteinerProblem) -> bool:
    """A lone source that every scenario lists is a terminal like any other."""
    data = SteinerData.of(problem)
    if len(data.sources) != 1:
        return len(data.sources) > 1
    return bool(np.count_nonzero(data.terminals.items == data.sources[0]) < problem.n_scenarios)


def _load_steiner(fields: dict[str, Any]) -> SteinerProblem:
    nodes = _labels(fields, "nodes")
    lengths, ends = _indices(fields, "edges", len(nodes))
    if (lengths != 2).any():
        raise InputError('each of the "edges" must be a pair')
    network = Network(nodes, ends[::2].copy(), ends[1::2].copy(), _points(fields, len(nodes)))
    terminals = _rows(fields, "terminals", len(nodes))
    costs = check_costs(**_prices(fields), n_scenarios=len(terminals))
    listed = field(fields, "sources", list, optional=True) or []
    sources = _rows({"sources": [listed]}, "sources", len(nodes)).items
    penalties = _penalties(fields, terminals, len(nodes), "node")
    is_root = fields.get("source_is_root") is True and len(sources) == 1
    return SteinerData(network, terminals, costs, sources, penalties, is_root).build(SteinerProblem)


def _save_set_cover(problem: SetCoverProblem) -> dict[str, Any]:
    data = SetCoverData.of(problem)
    return {
        "elements": [_save_label(label) for label in data.elements],
        "sets": iter(data.members.tolist()),
        "demands": iter(data.demands.tolist()),
    } | _save_penalties(data.penalties, data.demands)


def _load_set_cover(fields: dict[str, Any]) -> SetCoverProblem:
    elements = _labels(fields, "elements")
    sets, demands = (_rows(fields, name, len(elements)) for name in ("sets", "demands"))
    costs = check_costs(**_prices(fields), n_scenarios=len(demands), noun="set")
    penalties = _penalties(fields, demands, len(elements), "element")
    data = SetCoverData(elements, sets, demands, costs, penalties, _names(fields))
    return data.build(SetCoverProblem)


def _save_facilities(problem: FacilityLocationProblem) -> dict[str, Any]:
    demands, penalties = problem.demands, FacilityLocationData.of(problem).penalties
    fields = {
        "assignment_costs": _save_numbers(problem.assignment_costs),
        "demands": _save_numbers(demands),
    }
    if penalties is not None:
        fields |= _save_penalties(penalties[demands > 0], present_customers(demands))
    return fields


def _load_facilities(fields: dict[str, Any]) -> FacilityLocationProblem:
    rates, demands = _numbers(fields, "assignment_costs"), _numbers(fields, "demands")
    demands = as_demands(demands)
    costs = check_costs(**_prices(fields), n_scenarios=len(demands), noun="facility")
    penalties = _penalties(fields, present_customers(demands), demands.shape[1], "customer")
    data = FacilityLocationData(rates, demands, costs, spread(penalties, demands), _names(fields))
    return data.build(FacilityLocationProblem)


STEINER = SavedForm("steiner", _save_steiner, _load_steiner, _sources_matter)
SET_COVER = SavedForm("set-cover", _save_set_cover, _load_set_cover)
FACILITY_LOCATION = SavedForm("facility-location", _save_facilities, _load_facilities)
_FORMS: dict[str, SavedForm[Any]] = {
    STEINER.name: STEINER,
    SET_COVER.name: SET_COVER,
    FACILITY_LOCATION.name: FACILITY_LOCATION,
}


def _save_penalties(penalties: Floats | None, wanted: Ragged) -> dict[str, Any]:
    """For each scenario, pairs of an index and its penalty."""
    if penalties is None:
        return {}
    rows = labelled_penalties(penalties, wanted, range(wanted.items.max() + 1))
    return {"penalties": (list(row.items()) for row in rows or ())}


def _names(fields: dict[str, Any]) -> Sequence[Hashable] | None:
    return None if fields.get("names") is None else _labels(fields, "names")


def _penalties(fields: dict[str, Any], wanted: Ragged, count: int, noun: str) -> Floats | None:
    rows = field(fields, "penalties", list, optional=True)
    if rows is None:
        return None
    if not all(type(row) is list and all(map(_is_penalty, row)) for row in rows):
        raise InputError('"penalties" must hold a list of [index, penalty] for each scenario')
    prices = [dict(row) for row in rows]
    if list(map(len, prices)) != list(map(len, rows)):
        raise InputError('"penalties" has an index twice in one scenario')
    return index_penalties(prices, wanted, label_index(range(count)), noun)


def _is_penalty(pair: Any) -> bool:
    return type(pair) is list and len(pair) == 2 and type(pair[0]) is int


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


def _save_name(name: Hashable) -> Any:
    """Names only describe, so one that JSON cannot hold, such as a date, is saved as text."""
    try:
        return _save_label(name)
    except InputError:
        return str(name)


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
