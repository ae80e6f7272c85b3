"""The user's own problem: costs, probabilities, and a heuristic for one scenario."""

import copy
import operator
import sys
from collections.abc import Callable, Iterable
from typing import Any, Self

from numpy.typing import ArrayLike, NDArray

from evfw._core.heuristic import Heuristic
from evfw.arrays import Floats
from evfw.compiled import CompiledHeuristic
from evfw.errors import InputError
from evfw.problems.alignment import read_costs
from evfw.problems.base import Problem
from evfw.problems.choice import Choice
from evfw.problems.custom_adapters import CompiledAdapter, PythonAdapter
from evfw.problems.labelled import Labelled


class CustomProblem(Problem):
    """Any two-stage problem for which you can solve one scenario at given prices.

    Parameters
    ----------
    heuristic : callable or evfw.compiled.CompiledHeuristic
        ``heuristic(scenario, costs)`` returns the indices of all the resources that the scenario
        uses, or a `Choice` with a service cost too. `costs` is a new array in your own units,
        with 0 for what is already bought and infinity for what must not be chosen. The same
        arguments should give the same answer.
    first_stage_costs : array_like, shape (m,)
        What each resource costs now. Labels, here or on the columns of `scenario_costs`, name the
        resources in `plan_labels` and `plan_table`. The heuristic still works with indices.
    scenario_costs : array_like, shape (S, m), or None
        What each resource costs in each scenario. None with `inflation`.
    probabilities : array_like, shape (S,), optional
        Equal by default.
    inflation : float or array_like, shape (S,), optional
        Second-stage costs as a multiple of the first-stage costs.
    bound : callable, optional
        ``bound(scenario, costs)`` returns a number that no solution of the scenario undercuts at
        those costs, service included. Without it a result's `lower_bound` is None.
    n_scenarios : int, optional
        Needed only if no other argument shows how many scenarios there are.

    Examples
    --------
    Each scenario needs one of the resources that suit it.

    >>> import evfw
    >>> suitable = [[0, 1], [1, 2]]
    >>> def cheapest(scenario, costs):
    ...     return [min(suitable[scenario], key=costs.__getitem__)]
    >>> problem = evfw.CustomProblem(cheapest, [2, 3, 2], None, [0.5, 0.5], inflation=4)
    >>> evfw.solve(problem).plan.first_stage
    [1]
    """

    def __init__(
        self,
        heuristic: Callable[[int, Floats], Iterable[int] | Choice] | CompiledHeuristic,
        first_stage_costs: ArrayLike,
        scenario_costs: ArrayLike | None,
        probabilities: ArrayLike | None = None,
        *,
        inflation: ArrayLike | None = None,
        bound: Callable[[int, Floats], float] | None = None,
        n_scenarios: int | None = None,
    ) -> None:
        _check_functions(heuristic, bound)
        if n_scenarios is None:
            n_scenarios = _count_scenarios(heuristic, scenario_costs, probabilities, inflation)
        elif isinstance(n_scenarios, bool) or not hasattr(n_scenarios, "__index__"):
            raise InputError(f"n_scenarios must be a whole number, not {n_scenarios!r}")
        # The heuristic numbers resources and scenarios, and has no labels for them.
        resources = Labelled("the heuristic", None)
        scenarios = Labelled("the heuristic", range(min(operator.index(n_scenarios), sys.maxsize)))
        prices = first_stage_costs, scenario_costs, inflation, probabilities
        self._costs, self._names = read_costs(resources, scenarios, prices, noun="resource")
        if isinstance(heuristic, CompiledHeuristic) and (
            (heuristic.n_resources, heuristic.n_scenarios) != (self.n_resources, self.n_scenarios)
        ):
            raise InputError(
                f"the heuristic was made for {heuristic.n_resources} resources and "
                f"{heuristic.n_scenarios} scenarios, but the costs are for {self.n_resources} "
                f"and {self.n_scenarios}"
            )
        self._heuristic = heuristic
        self._bound = bound
        self._first_scenario = 0
        # The heuristic may weigh costs against figures of its own, so it sees them unscaled.
        self._unit = None
        self._warn_if_unlikely()

    @property
    def _is_custom(self) -> bool:
        return True

    def _make_heuristic(self, unit: float) -> Heuristic:
        heuristic, first = self._heuristic, self._first_scenario
        if not isinstance(heuristic, CompiledHeuristic):
            return PythonAdapter(heuristic, self._bound, self.n_resources, first)
        twin = heuristic.for_thread()
        if (
            twin is heuristic
            or not isinstance(twin, CompiledHeuristic)
            or (twin.n_resources, twin.n_scenarios, twin.offers_bound)
            != (heuristic.n_resources, heuristic.n_scenarios, heuristic.offers_bound)
        ):
            raise InputError(
                f"{type(heuristic).__name__}.for_thread() must return a new instance like itself"
            )
        return CompiledAdapter(twin, first)

    def _scenarios(self, start: int, stop: int) -> Self:
        view = copy.copy(self)
        vars(view).pop("_fingerprint", None)
        view._costs = self._costs.scenarios(start, stop)
        view._first_scenario += start
        return view

    def _check_feasible(self, first_stage_costs: Floats) -> None:
        """Only the heuristic can tell, and each of its answers is checked."""

    def _network_parts(self) -> Iterable[bytes | NDArray[Any]]:
        return [self.n_resources.to_bytes(8, "little")]

    def _demand_parts(self) -> Iterable[bytes | NDArray[Any]]:
        return []


def _check_functions(heuristic: object, bound: object) -> None:
    if isinstance(heuristic, CompiledHeuristic):
        if bound is not None:
            raise InputError("a compiled heuristic brings its own bound: override its bound method")
    elif not callable(heuristic):
        raise InputError(
            "the heuristic must be a function of (scenario, costs) or a CompiledHeuristic, "
            f"not {type(heuristic).__name__}"
        )
    elif isinstance(heuristic, type) and issubclass(heuristic, CompiledHeuristic):
        raise InputError(f"pass an instance of {heuristic.__name__}, not the class")
    elif bound is not None and not callable(bound):
        raise InputError(
            f"the bound must be a function of (scenario, costs), not {type(bound).__name__}"
        )


def _count_scenarios(heuristic: object, *per_scenario: Any) -> int:
    for values in per_scenario:
        if not isinstance(values, str):
            try:
                return len(values)
            except TypeError:
                continue
    if isinstance(heuristic, CompiledHeuristic):
        return heuristic.n_scenarios
    raise InputError(
        "the number of scenarios is unknown: give scenario_costs, or inflation together with "
        "probabilities or n_scenarios"
    )
