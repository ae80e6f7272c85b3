"""What a relaxation has prices for: each resource, or in the oriented form each direction of it."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.dual.measures import scenario_costs
from evfw.arrays import Floats, Mask
from evfw.search.auto.context import Context
from evfw.search.auto.dual.forms import Form, typical_prices, usual_price

Scalar = TypeVar("Scalar", bound=np.generic)


class Columns:
    """Their costs, and the steps that suit them. A plan's `spending` tells which matter."""

    def __init__(self, context: Context, form: Form, spending: Floats) -> None:
        scenarios, params = context.scenarios, context.settings.admm
        self._is_oriented = form == "oriented"
        later = context.workspace.block.gather(scenario_costs)
        self.is_unavailable = self.of(later == np.inf)
        later[later == np.inf] = 0.0
        later *= scenarios.weights[:, np.newaxis]
        # The most that each scenario pays, weighted by its probability.
        self.costs, self.caps = self.of(scenarios.first_stage_costs), self.of(later)

        typical = typical_prices(scenarios.first_stage_costs, np.add.reduce(later))
        usual = usual_price(typical, spending)
        scales = np.clip(np.where(typical < np.inf, typical, usual), 1e-2 * usual, 1e6 * usual)
        if form == "flows":
            # A quarter of the way to the usual. Square roots are the same on every CPU; powers not.
            scales = np.sqrt(scales * np.sqrt(scales * usual))
        self.scales, self.busiest = scales, int(np.argmax(spending / scales))  # of the resources
        self.step_size = params.oriented_step_size if self._is_oriented else params.step_size
        self.step_sizes = self.step_size * self.of(scales)

    def of(self, by_resource: NDArray[Scalar]) -> NDArray[Scalar]:
        return np.tile(by_resource, 2) if self._is_oriented else by_resource

    def per_resource(self, amounts: Floats) -> Floats:
        """The sum over its directions, of which none counts against the other."""
        return np.maximum(amounts, 0).reshape(2, -1).sum(axis=0) if self._is_oriented else amounts

    def directed(self, chosen: Mask, shares: Floats) -> Mask:
        """The columns of these resources, each in the direction that has the greater share."""
        if not self._is_oriented:
            return chosen
        forward, backward = np.split(shares, 2, axis=-1)
        return np.concatenate([chosen & (forward >= backward), chosen & (forward < backward)], -1)
