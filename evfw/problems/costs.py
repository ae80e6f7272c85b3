"""The prices and probabilities that every problem has."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats


@dataclass(frozen=True, eq=False)
class Costs:
    """Validated, read-only, C-contiguous arrays. An infinite cost means "not on sale".

    Scenario ``s`` pays ``matrix[s]``, or else ``inflation[s] * first_stage``: exactly one is set.
    """

    first_stage: Floats
    matrix: NDArray[np.float64] | NDArray[np.float32] | None
    inflation: Floats | None
    probabilities: Floats

    def at(self, scenarios: NDArray[np.integer] | int, resources: NDArray[np.integer]) -> Floats:
        """The second-stage costs of (scenario, resource) pairs."""
        if self.matrix is not None:
            return np.asarray(self.matrix[scenarios, resources], np.float64)
        assert self.inflation is not None
        costs: Floats = self.inflation[scenarios] * self.first_stage[resources]
        return costs

    def row(self, scenario: int) -> Floats:
        return self.at(scenario, np.arange(len(self.first_stage)))

    def scenarios(self, start: int, stop: int) -> "Costs":
        """A view of a run of scenarios. Their probabilities are not normalised again."""
        return Costs(
            self.first_stage,
            None if self.matrix is None else self.matrix[start:stop],
            None if self.inflation is None else self.inflation[start:stop],
            self.probabilities[start:stop],
        )
