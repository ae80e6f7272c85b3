"""The prices and probabilities that every problem has."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evfw.arrays import Floats, Indices
from evfw.common import limits
from evfw.errors import InputError
from evfw.problems import checks
from evfw.problems.checks import plural


@dataclass(frozen=True, eq=False)
class Costs:
    """Validated, read-only, C-contiguous arrays. An infinite cost means "not on sale".

    Scenario ``s`` pays ``matrix[s]``, or else ``inflation[s] * first_stage``: exactly one is set.
    """

    first_stage: Floats
    matrix: NDArray[np.float64] | NDArray[np.float32] | None
    inflation: Floats | None
    probabilities: Floats

    def __post_init__(self) -> None:
        for array in (self.first_stage, self.matrix, self.inflation, self.probabilities):
            if array is not None:
                array.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Through the constructor, because a copied array is writable again.
        return Costs, (self.first_stage, self.matrix, self.inflation, self.probabilities)

    def at(self, scenarios: NDArray[np.integer] | int, resources: NDArray[np.integer]) -> Floats:
        """The second-stage costs of (scenario, resource) pairs."""
        if self.matrix is not None:
            return np.asarray(self.matrix[scenarios, resources], np.float64)
        assert self.inflation is not None
        costs: Floats = self.inflation[scenarios] * self.first_stage[resources]
        return costs

    def row(self, scenario: int) -> Floats:
        return self.at(scenario, np.arange(len(self.first_stage)))

    def subset(self, kept: Indices, probabilities: Floats) -> "Costs":
        """A copy of some scenarios, with new probabilities."""
        matrix = None if self.matrix is None else self.matrix[kept]
        inflation = None if self.inflation is None else self.inflation[kept]
        return Costs(self.first_stage, matrix, inflation, probabilities)

    def scenarios(self, start: int, stop: int) -> "Costs":
        """A view of a run of scenarios. Their probabilities are not normalised again."""
        return Costs(
            self.first_stage,
            None if self.matrix is None else self.matrix[start:stop],
            None if self.inflation is None else self.inflation[start:stop],
            self.probabilities[start:stop],
        )


def check_costs(
    first_stage_costs: ArrayLike,
    scenario_costs: ArrayLike | None,
    inflation: ArrayLike | None,
    probabilities: ArrayLike | None,
    *,
    n_scenarios: int,
    noun: str = "edge",
) -> Costs:
    """The one gate for prices and probabilities. `noun` is what messages call a resource.

    Everything is copied, but for a memory-mapped matrix that the kernels can read as it is.
    """
    if n_scenarios < 1:
        raise InputError("a problem needs at least one scenario")
    limits.check_count(n_scenarios, limits.MAX_SCENARIOS, "scenarios")
    if (scenario_costs is None) == (inflation is None):
        raise InputError("give either scenario_costs or inflation, and leave the other None")

    first_stage = checks.as_floats(first_stage_costs, "first_stage_costs")
    if first_stage.ndim != 1:
        raise InputError(
            f"first_stage_costs must be one number per {noun}, but has shape {first_stage.shape}"
        )
    if not len(first_stage):
        raise InputError(f"there are no {plural(noun)}")
    limits.check_count(len(first_stage), limits.MAX_RESOURCES, "resources")
    dearest_now = checks.largest_cost(first_stage, f"the first-stage cost of {noun} {{0}}")

    matrix = factors = None
    if scenario_costs is not None:
        matrix = _cost_matrix(scenario_costs, (n_scenarios, len(first_stage)), noun)
        dearest_later = checks.largest_cost(matrix, f"the cost of {noun} {{1}} in scenario {{0}}")
    else:
        assert inflation is not None
        factors = checks.as_inflation(inflation, n_scenarios)
        dearest_later = dearest_now * float(factors.max())
    # Kernels count in units of a first-stage cost.
    if dearest_later > limits.MAX_COST * min(dearest_now or 1.0, 1.0):
        raise InputError(
            f"scenario costs of up to {dearest_later:g}, beside first-stage costs of up to "
            f"{dearest_now:g}, are too large to sum; use inf for what is not on sale"
        )
    return Costs(first_stage, matrix, factors, checks.as_probabilities(probabilities, n_scenarios))


def _cost_matrix(values: ArrayLike, shape: tuple[int, int], noun: str) -> NDArray[Any]:
    if (
        isinstance(values, np.memmap)
        and values.filename is not None
        and values.dtype in (np.float64, np.float32)
        and values.flags.c_contiguous
        and values.flags.aligned
    ):
        matrix: NDArray[Any] = values.view(np.ndarray)
    else:
        limits.check_memory(8 * shape[0] * shape[1], "a copy of scenario_costs")
        matrix = checks.as_floats(values, "scenario_costs")
    if matrix.shape != shape:
        hint = ""
        if matrix.shape == shape[::-1]:
            hint = "; transpose it"
        elif matrix.shape in ((), shape[:1]):
            hint = "; factors on the first-stage costs go in as inflation="
        raise InputError(
            f"scenario_costs must have a row per scenario and a column per {noun}, "
            f"shape {shape}, but has shape {matrix.shape}{hint}"
        )
    return matrix
