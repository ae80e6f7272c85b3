"""When the paper's main loop stops."""

import math

from evfw.params import PaperParams

# Costs this close are the same sum, rounded differently.
_ROUNDING = 1e-13


class Convergence:
    """Counts the iterations since an improvement on the best cost, and on the previous one."""

    def __init__(self, params: PaperParams) -> None:
        self._params = params
        self._best_cost = self._previous_cost = math.inf
        self._global_counter = self._local_counter = 0

    @property
    def reached(self) -> bool:
        return (
            self._global_counter >= self._params.global_limit
            or self._local_counter >= self._params.local_limit
        )

    def update(self, cost: float) -> None:
        threshold = (1 + max(self._params.min_improvement, _ROUNDING)) * cost
        self._global_counter = 0 if self._best_cost > threshold else self._global_counter + 1
        self._local_counter = 0 if self._previous_cost > threshold else self._local_counter + 1
        self._best_cost = min(self._best_cost, cost)
        self._previous_cost = cost
