"""Whether all that a scenario asks for can be served by a resource on sale."""

from collections.abc import Callable, Iterator

import numpy as np

from evfw.arrays import Floats, Mask
from evfw.problems.costs import Costs


def find_unserved(
    now: Floats, costs: Costs, served_by: Callable[[Mask], Mask], wanted: Iterator[Mask]
) -> tuple[int, int] | None:
    """The first scenario, and item that it wants, that nothing on sale `now` or then serves.

    `served_by` maps resources to the items they serve; `wanted` yields each scenario's items.
    """
    always = np.isfinite(now)
    if costs.matrix is None:
        always |= np.isfinite(costs.first_stage)
    doubtful = ~served_by(always)
    if not doubtful.any():
        return None
    for scenario, items in enumerate(wanted):
        missing = items & doubtful
        if costs.matrix is not None and missing.any():
            missing &= ~served_by(np.isfinite(costs.matrix[scenario]))
        if missing.any():
            return scenario, int(missing.argmax())
    return None
