"""The two-stage stochastic set cover problem."""

import reprlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evfw._core.heuristic import Heuristic
from evfw._core.set_cover.heuristic import SetCoverHeuristic
from evfw._core.set_cover.optional import OptionalCoverHeuristic
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.errors import InputError
from evfw.problems.alignment import read_costs
from evfw.problems.base import Problem
from evfw.problems.checks import ScenarioError
from evfw.problems.costs import Costs
from evfw.problems.coverage import find_unserved
from evfw.problems.flags import read_rows
from evfw.problems.labelled import is_numbering
from evfw.problems.labels import is_missing, label_index, one_spelling
from evfw.problems.network import index_rows, sorted_rows
from evfw.problems.penalties import (
    Penalties,
    are_whole,
    check_penalties,
    index_penalties,
    labelled_penalties,
    penalties_of_run,
    penalties_paid,
    penalty_parts,
    read_penalties,
)


class SetCoverProblem(Problem):
    """Buy sets now or later, so that each scenario's elements end up covered.

    Arguments with labels (dicts, Series, data frames) are matched by label, others by position.

    Parameters
    ----------
    sets : sequence or dict of m collections, or a matrix of flags
        The elements of each set, as labels that may be anything hashable. Resource ``i`` is
        ``sets[i]``. Empty and repeated sets are allowed. A dict names the sets. An array, data
        frame or SciPy sparse matrix of flags has a row per set and a column per element.
    first_stage_costs : array_like, shape (m,)
        What each set costs now. Here and below, ``inf`` means that it is not on sale.
    scenario_costs : array_like, shape (S, m), or None
        What each set costs in each scenario. None with `inflation`.
    demands : sequence of S collections
        The elements to cover in each scenario, or flags as for `sets`.
    probabilities : array_like, shape (S,), optional
        Equal by default.
    inflation : float or array_like of shape (S,), optional
        Each scenario's factor on the first-stage costs.
    penalties : mapping, or sequence of S mappings, optional
        By element, the price of leaving it uncovered in a scenario that asks for it. Elements
        without one must be covered.

    Raises
    ------
    InputError
        If the data is malformed, or a scenario asks for an element that no set on sale holds.

    Examples
    --------
    >>> import evfw
    >>> sets = [{"a", "b"}, {"b", "c"}, {"c"}]
    >>> evfw.SetCoverProblem(sets, [3, 3, 1], None, [{"a", "b"}, {"a", "c"}], inflation=1.5)
    <SetCoverProblem: 3 resources, 2 scenarios>
    """

    _elements: Sequence[Hashable]
    _members: Ragged
    _covers: Ragged
    _demands: Ragged

    def __init__(
        self,
        sets: Iterable[Iterable[Hashable]],
        first_stage_costs: ArrayLike,
        scenario_costs: ArrayLike | None,
        demands: Iterable[Iterable[Hashable]],
        probabilities: ArrayLike | None = None,
        *,
        inflation: ArrayLike | None = None,
        penalties: Penalties | None = None,
    ) -> None:
        members = read_rows(sets, "sets", "set", "element")
        index = _number_elements(members.values, members.columns or ())
        order = members.columns or (list(index) if is_numbering(list(index)) else None)
        wanted = read_rows(demands, "demands", "the demand of scenario", "element", index, order)
        optional = read_penalties(penalties, index)
        if stray := _optional_outside(index, wanted.values, optional.values):
            index = _number_elements(members.values, [*index, *stray])
        prices = first_stage_costs, scenario_costs, inflation, probabilities
        costs, self._names = read_costs(members, wanted, prices, noun="set", penalties=optional)
        if members.columns and len(members.values) != len(costs.first_stage) == len(
            members.columns
        ):
            raise InputError("sets must have a row per set and a column per element; transpose it")
        unknown = "element {} is in no set"
        rows = index_rows(wanted.values, index, unknown)
        aligned = index_penalties(optional.values, rows, index, "element")
        self._assemble(
            tuple(index), index_rows(members.values, index, unknown), rows, costs, aligned
        )
        self._warn_if_unlikely()

    def _assemble(
        self,
        elements: Sequence[Hashable],
        members: Ragged,
        demands: Ragged,
        costs: Costs,
        penalties: Floats | None,
    ) -> None:
        if len(members) != len(costs.first_stage):
            raise InputError(
                f"there are {len(members)} sets, but {len(costs.first_stage)} first-stage costs"
            )
        self._elements, self._members, self._demands = elements, members, demands
        self._covers = sorted_rows(members.items, members.owners, len(elements))
        self._costs = costs
        self._penalties = check_penalties(penalties, self._unit)
        self._check_feasible(costs.first_stage)

    @cached_property
    def _labelled_sets(self) -> tuple[tuple[Hashable, ...], ...]:
        return self._labelled(self._members)

    @cached_property
    def _labelled_demands(self) -> tuple[tuple[Hashable, ...], ...]:
        return self._labelled(self._demands)

    def _labelled(self, rows: Ragged) -> tuple[tuple[Hashable, ...], ...]:
        return tuple(tuple(map(self._elements.__getitem__, row)) for row in rows.tolist())

    @property
    def elements(self) -> Sequence[Hashable]:
        """The element labels."""
        return self._elements

    @property
    def sets(self) -> Sequence[Sequence[Hashable]]:
        """Each resource, as the labels of its elements in the order of `elements`."""
        return self._labelled_sets

    @property
    def demands(self) -> Sequence[Sequence[Hashable]]:
        """The labels that each scenario must cover, in the order of `elements`."""
        return self._labelled_demands

    @property
    def names(self) -> Sequence[Hashable] | None:
        """The name of each set, if the arguments had labels for them."""
        return self._names

    @property
    def penalties(self) -> Sequence[Mapping[Hashable, float]] | None:
        """For each scenario, the penalties of its optional elements. None if there are none."""
        return labelled_penalties(self._penalties, self._demands, self._elements)

    def _make_heuristic(self, unit: float) -> Heuristic:
        if self._penalties is None:
            return SetCoverHeuristic(self._members, self._covers, self._demands)
        penalties = self._penalties / unit
        return OptionalCoverHeuristic(self._members, self._covers, self._demands, penalties)

    def _scenarios(self, start: int, stop: int) -> Self:
        view = type(self).__new__(type(self))
        view._elements, view._members, view._covers = self._elements, self._members, self._covers
        view._demands = self._demands.rows(start, stop)
        view._penalties = penalties_of_run(self._penalties, self._demands, start, stop)
        view._names = self._names
        view._costs = self._costs.scenarios(start, stop)
        return view

    def _check_feasible(self, first_stage_costs: Floats) -> None:
        def marked(elements: NDArray[np.integer]) -> Mask:
            return np.bincount(elements, minlength=len(self._elements)) > 0

        def covered_by(sets: Mask) -> Mask:
            return marked(self._members.items[np.repeat(sets, self._members.lengths)])

        needed = self._demands
        if self._penalties is not None:
            needed = needed.where(np.isinf(self._penalties))
        wanted: Iterator[Mask] = (marked(needed[s]) for s in range(self.n_scenarios))
        if unserved := find_unserved(first_stage_costs, self._costs, covered_by, wanted):
            scenario, element = unserved
            label = reprlib.repr(self._elements[element])
            raise ScenarioError(scenario, f"element {label} is in no set on sale")

    def _left_out(self, first_stage: Indices, recourse: Ragged) -> Mask:
        """Which of `_demands.items` the plan does not cover."""
        members, demands = self._members, self._demands
        covered_now = np.isin(demands.items, members.items[np.isin(members.owners, first_stage)])
        added = Ragged.from_rows([members[resource] for resource in recourse.items.tolist()])
        covered_later = recourse.owners[added.owners] << 32 | added.items
        return ~covered_now & ~np.isin(demands.owners << 32 | demands.items, covered_later)

    def _unserved(self, first_stage: Indices, recourse: Ragged) -> Ragged | None:
        if not self._has_penalties:
            return None
        return self._demands.where(self._left_out(first_stage, recourse))

    def _service_costs(self, first_stage: Indices, recourse: Ragged, reported: Floats) -> Floats:
        if self._penalties is None:
            return reported
        return penalties_paid(self._penalties, self._demands, self._left_out(first_stage, recourse))

    def _needs_nothing(self) -> bool:
        return not len(self._demands.items)

    def _has_integer_service(self) -> bool:
        return are_whole(self._penalties)

    def _network_parts(self) -> Iterable[NDArray[Any]]:
        return self._members.starts, self._members.items

    def _demand_parts(self) -> Iterable[NDArray[Any]]:
        return self._demands.starts, self._demands.items, *penalty_parts(self._penalties)


_SetCover = TypeVar("_SetCover", bound=SetCoverProblem)


@dataclass(frozen=True, eq=False)
class SetCoverData:
    """A set cover problem in indices. Each row is in rising order, without repeats.

    `penalties` is aligned with `demands.items`, and infinite for those that must be covered.
    """

    elements: Sequence[Hashable]
    members: Ragged
    demands: Ragged
    costs: Costs
    penalties: Floats | None = None
    names: Sequence[Hashable] | None = None

    @classmethod
    def of(cls, problem: SetCoverProblem) -> Self:
        given = problem._elements, problem._members, problem._demands, problem._costs
        return cls(*given, problem._penalties, problem._names)

    def build(self, cls: type[_SetCover]) -> _SetCover:
        problem = cls.__new__(cls)
        problem._assemble(self.elements, self.members, self.demands, self.costs, self.penalties)
        problem._names = self.names
        return problem


def _number_elements(sets: list[list[Any]], others: Iterable[Hashable]) -> dict[Hashable, int]:
    """Sorted, because the order within a Python set changes from run to run."""
    try:
        distinct = dict.fromkeys(chain(*sets, others))
    except TypeError as error:
        raise InputError(f"element labels must be hashable: {error}") from None
    for label in filter(is_missing, distinct):
        holder = next(
            (f"set {i}" for i, row in enumerate(sets) if any(map(is_missing, row))), "sets"
        )
        raise InputError(f"an element of {holder} is missing: its label is {label}")
    labels = [x.item() if isinstance(x, np.number | np.str_) else x for x in distinct]
    if {type(label) for label in labels} in ({int}, {str}):
        labels.sort()
    else:
        labels.sort(key=repr)
    return label_index(one_spelling(labels, "element"))


def _optional_outside(index: dict[Hashable, int], demands: list[Any], penalties: Any) -> list[Any]:
    """The elements in no set that are asked for and have a penalty, which is then always paid."""
    mappings = penalties if isinstance(penalties, list) else [penalties]
    priced = set().union(*(row for row in mappings if isinstance(row, Mapping))) - index.keys()
    return [x for x in chain(*demands) if isinstance(x, Hashable) and x in priced] if priced else []
