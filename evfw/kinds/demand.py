"""What the scenarios of the built-in problems ask for, in one form for all three."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from evfw.arrays import Floats, Ragged


@dataclass(frozen=True, eq=False)
class Demand:
    """Each scenario's sites, which are terminals, elements or customers, as indices of `labels`.

    `amounts` and `penalties` are aligned with `rows.items`. Only customers have amounts but 1.
    """

    labels: Sequence[Hashable]
    rows: Ragged
    amounts: Floats
    penalties: Floats | None

    def mean(self, probabilities: Floats, values: Floats | float = 1.0) -> Floats:
        """Each site's expectation of `values`. By default, its chance."""
        weights = probabilities[self.rows.owners] * values
        return np.bincount(self.rows.items, weights, len(self.labels)).astype(np.float64)

    def largest_total(self, values: Floats) -> float:
        """The most that the finite ones of `values` add up to in one scenario."""
        totals = np.bincount(self.rows.owners, np.where(values < np.inf, values, 0.0))
        return float(totals.max(initial=0.0))
