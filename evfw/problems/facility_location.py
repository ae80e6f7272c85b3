"""The two-stage stochastic uncapacitated facility location problem."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evfw._core.facility_location.heuristic import FacilityHeuristic, Rankings
from evfw._core.heuristic import Heuristic
from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.common import limits
from evfw.errors import InputError
from evfw.problems.alignment import Axis, align, read_costs
from evfw.problems.base import Problem
from evfw.problems.checks import ScenarioError, as_floats, largest_cost
from evfw.problems.costs import Costs
from evfw.problems.coverage import find_unserved
from evfw.problems.labelled import read_numbers
from evfw.problems.labels import label_index
from evfw.problems.penalties import (
    Penalties,
    are_whole,
    check_penalties,
    index_penalties,
    labelled_penalties,
    penalty_parts,
    read_penalties,
)

_RANKING_BYTES_PER_PAIR = 16


class FacilityLocationProblem(Problem):
    """Open facilities now or later, and serve each scenario's customers from the cheapest open one.

    Facilities are the resources, and have no capacity. Serving customers is paid in the scenario.
    Arguments with labels (dicts, Series, data frames) are matched by label, others by position.

    Parameters
    ----------
    assignment_costs : array_like, shape (m, n)
        What each facility charges each customer per unit of demand; ``inf`` if it cannot serve.
    first_stage_costs : array_like, shape (m,)
        What opening each facility costs now. Here and below, ``inf`` means that it cannot open.
    scenario_costs : array_like, shape (S, m), or None
        What opening each facility costs in each scenario. None with `inflation`.
    demands : array_like, shape (S, n)
        Each customer's demand in each scenario; 0 if it is absent.
    probabilities : array_like, shape (S,), optional
        Equal by default.
    inflation : float or array_like of shape (S,), optional
        Each scenario's factor on the first-stage costs. It does not apply to `assignment_costs`.
    penalties : mapping, sequence of S mappings, or array_like of shape (n,) or (S, n), optional
        By customer, the price of leaving its whole demand unserved in a scenario where it is
        present. Customers without one, or with ``inf``, must be served.

    Raises
    ------
    InputError
        If the data is malformed, or some scenario has a customer that nothing on sale can serve.

    Examples
    --------
    >>> import evfw
    >>> distances = [[1, 2, 9], [8, 3, 1]]
    >>> demands = [[2, 1, 0], [1, 0, 4]]
    >>> evfw.FacilityLocationProblem(distances, [5, 6], None, demands, inflation=1.5)
    <FacilityLocationProblem: 2 resources, 2 scenarios>
    """

    _assignment_costs: Floats
    _demands: Floats

    def __init__(
        self,
        assignment_costs: ArrayLike,
        first_stage_costs: ArrayLike,
        scenario_costs: ArrayLike | None,
        demands: ArrayLike,
        probabilities: ArrayLike | None = None,
        *,
        inflation: ArrayLike | None = None,
        penalties: Penalties | ArrayLike | None = None,
    ) -> None:
        rates = read_numbers(assignment_costs, "assignment_costs", 2)
        amounts = read_numbers(demands, "demands", 2)
        rates.values = as_floats(rates.values, rates.name)
        amounts.values = as_demands(amounts.values)
        columns = Axis(rates, is_columns=True), Axis(amounts, is_columns=True)
        customers = align("customer", *columns) or range(amounts.values.shape[1])
        index = label_index(customers)
        if penalties is not None and len(index) != amounts.values.shape[1]:
            raise InputError("penalties need one label for each customer, and no label twice")
        optional = read_penalties(_by_customer(penalties, customers), index)
        prices = first_stage_costs, scenario_costs, inflation, probabilities
        costs, self._names = read_costs(rates, amounts, prices, noun="facility", penalties=optional)
        present = present_customers(amounts.values)
        aligned = index_penalties(optional.values, present, index, "customer")
        self._assemble(rates.values, amounts.values, costs, spread(aligned, amounts.values))
        self._warn_if_unlikely()

    def _assemble(
        self, assignment_costs: Floats, demands: Floats, costs: Costs, penalties: Floats | None
    ) -> None:
        self._assignment_costs = np.ascontiguousarray(assignment_costs, np.float64)
        self._demands, self._costs = np.ascontiguousarray(demands, np.float64), costs
        self._check_assignment_costs()
        if penalties is not None:
            self._penalties = check_penalties(np.where(demands > 0, penalties, np.inf), self._unit)
        self._check_feasible(self.first_stage_costs)
        self._freeze()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rankings"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._freeze()

    def _freeze(self) -> None:
        self._assignment_costs.flags.writeable = self._demands.flags.writeable = False

    def _check_assignment_costs(self) -> None:
        costs, shape = self._assignment_costs, (self.n_resources, self._demands.shape[1])
        if costs.shape != shape:
            hint = "; transpose it" if costs.shape == shape[::-1] else ""
            raise InputError(
                f"there are {shape[0]} first-stage costs and {shape[1]} columns of demands, so "
                f"assignment_costs must have shape {shape} (facilities, customers), "
                f"but it has shape {costs.shape}{hint}"
            )
        dearest = largest_cost(costs, "the cost of serving customer {1} from facility {0}")
        heaviest = float(self._demands.max())
        if (dearest or 1.0) * heaviest > limits.MAX_COST * min(self._unit or 1.0, 1.0):
            raise InputError(
                f"assignment costs of up to {dearest:g} times demands of up to {heaviest:g} are "
                "too large to sum; use inf where a facility cannot serve a customer"
            )

    @property
    def assignment_costs(self) -> Floats:
        """What each facility charges each customer per unit of demand (read-only)."""
        return self._assignment_costs

    @property
    def demands(self) -> Floats:
        """Each scenario's demand per customer (read-only)."""
        return self._demands

    @property
    def names(self) -> Sequence[Hashable] | None:
        """The name of each facility, if the arguments had labels for them."""
        return self._names

    @property
    def penalties(self) -> Sequence[Mapping[Hashable, float]] | None:
        """For each scenario, the penalties of its optional customers. None if there are none."""
        if self._penalties is None:
            return None
        present, customers = present_customers(self._demands), range(self._demands.shape[1])
        return labelled_penalties(self._penalties[self._demands > 0], present, customers)

    @cached_property
    def _rankings(self) -> Rankings:
        n_bytes = _RANKING_BYTES_PER_PAIR * self._assignment_costs.size
        limits.check_memory(n_bytes, "ranking each customer's facilities")
        return Rankings(self._assignment_costs)

    def _make_heuristic(self, unit: float) -> Heuristic:
        return FacilityHeuristic(self._rankings, self._demands, unit, self._penalties)

    def _scenarios(self, start: int, stop: int) -> Self:
        view = type(self).__new__(type(self))
        view._assignment_costs, view._demands = self._assignment_costs, self._demands[start:stop]
        view._names = self._names
        view._costs = self._costs.scenarios(start, stop)
        view._penalties = None if self._penalties is None else self._penalties[start:stop]
        if "_rankings" in vars(self):
            view._rankings = self._rankings
        return view

    def _check_feasible(self, first_stage_costs: Floats) -> None:
        can_serve = np.isfinite(self._assignment_costs)

        def served_by(facilities: Mask) -> Mask:
            return np.asarray(can_serve[facilities].any(axis=0))

        needed = self._demands > 0
        if self._penalties is not None:
            needed &= np.isinf(self._penalties)
        if unserved := find_unserved(first_stage_costs, self._costs, served_by, iter(needed)):
            scenario, customer = unserved
            raise ScenarioError(scenario, f"no facility on sale can serve customer {customer}")

    def _charges(self, first_stage: Indices, recourse: Ragged) -> Iterator[Floats]:
        """For each scenario, what serving each customer from the cheapest open facility costs."""
        costs = self._assignment_costs
        from_first_stage = costs[first_stage].min(axis=0, initial=np.inf)
        for scenario, demand in enumerate(self._demands):
            from_recourse = costs[recourse[scenario]].min(axis=0, initial=np.inf)
            yield np.where(demand > 0, np.minimum(from_first_stage, from_recourse), 0.0) * demand

    def _unserved(self, first_stage: Indices, recourse: Ragged) -> Ragged | None:
        if self._penalties is None:
            return None
        rows = zip(self._charges(first_stage, recourse), self._penalties, strict=True)
        return Ragged.from_rows([np.flatnonzero(charges > prices) for charges, prices in rows])

    def _service_costs(self, first_stage: Indices, recourse: Ragged, reported: Floats) -> Floats:
        rows = self._charges(first_stage, recourse)
        if self._penalties is not None:
            rows = map(np.minimum, rows, self._penalties)
        return np.array([math.fsum(row.tolist()) for row in rows])

    def _needs_nothing(self) -> bool:
        return not self._demands.any()

    def _has_integer_service(self) -> bool:
        return all(map(are_whole, (self._assignment_costs, self._demands, self._penalties)))

    def _network_parts(self) -> Iterable[NDArray[Any]]:
        return (np.array(self._assignment_costs.shape, np.int64),)

    def _demand_parts(self) -> Iterable[NDArray[Any]]:
        return self._assignment_costs, self._demands, *penalty_parts(self._penalties)


_Facilities = TypeVar("_Facilities", bound=FacilityLocationProblem)


@dataclass(frozen=True, eq=False)
class FacilityLocationData:
    """Arrays that nobody will change. `penalties` has the shape of `demands`."""

    assignment_costs: Floats
    demands: Floats
    costs: Costs
    penalties: Floats | None = None
    names: Sequence[Hashable] | None = None

    @classmethod
    def of(cls, problem: FacilityLocationProblem) -> Self:
        given = problem._assignment_costs, problem._demands, problem._costs
        return cls(*given, problem._penalties, problem._names)

    def build(self, cls: type[_Facilities]) -> _Facilities:
        problem = cls.__new__(cls)
        problem._assemble(self.assignment_costs, self.demands, self.costs, self.penalties)
        problem._names = self.names
        return problem


def _by_customer(penalties: Any, customers: Sequence[Hashable]) -> Any:
    """An array of penalties as mappings. Anything else is left as it is."""
    if isinstance(penalties, np.ndarray):
        penalties = penalties.tolist()
    if not isinstance(penalties, list | tuple) or any(hasattr(row, "items") for row in penalties):
        return penalties
    prices = as_floats(penalties, "penalties")
    if prices.ndim > 2 or prices.shape[-1] != len(customers):
        raise InputError(
            f"penalties must have a price for each of {len(customers)} customers, "
            f"but has shape {prices.shape}"
        )
    rows = [dict(zip(customers, row, strict=True)) for row in np.atleast_2d(prices).tolist()]
    return rows if prices.ndim == 2 else rows[0]


def present_customers(demands: Floats) -> Ragged:
    present = demands > 0
    return Ragged.from_lengths(present.sum(axis=1), np.nonzero(present)[1])


def spread(penalties: Floats | None, demands: Floats) -> Floats | None:
    """Penalties in the shape of `demands`, from one for each of the `present_customers`."""
    if penalties is None:
        return None
    table = np.full(demands.shape, np.inf)
    table[demands > 0] = penalties
    return table


def as_demands(values: ArrayLike) -> Floats:
    demands = as_floats(values, "demands")
    if demands.ndim != 2:
        raise InputError(
            "demands must have a row per scenario and a column per customer, "
            f"but has shape {demands.shape}"
        )
    if not demands.shape[1]:
        raise InputError("there are no customers")
    valid = (demands >= 0) & (demands < np.inf)
    if not valid.all():
        scenario, customer = divmod(int(valid.argmin()), demands.shape[1])
        raise ScenarioError(
            scenario,
            f"the demand of customer {customer} must be finite and at least 0, "
            f"not {demands[scenario, customer]:g}",
        )
    return demands
