"""What the duals share whose scenarios stay on their blocks, here or on a cluster."""

from abc import abstractmethod

import numpy as np

from evfw._core.auto.dual import multipliers as kernel
from evfw._core.auto.dual.engine import Engine
from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.engine import Certificate, Dual
from evfw.search.auto.dual.multipliers import Multipliers
from evfw.search.scenarios import Held
from evfw.search.workspace import Resident


class DistributedDual(Dual):
    def __init__(self, multipliers: Multipliers, engine: Held[Engine]) -> None:
        self.multipliers = multipliers
        self._context, self._engine = multipliers.context, engine

    @property
    def bound(self) -> float:
        return self.multipliers.bound

    @property
    def latest_bound(self) -> float:
        return self.multipliers.latest_bound

    @property
    def guides(self) -> Resident[SolutionSet]:
        return self.multipliers.guides

    @abstractmethod
    def _follow(self) -> None:
        """A few steps, for the multipliers to follow a change in what is fixed."""

    def first_stage(self) -> Floats:
        return self.multipliers.first_stage()

    def fix(self, bought: Mask) -> None:
        self.multipliers.fixed[:] = np.tile(bought, self.multipliers.directions)
        self._follow()

    def unfix(self) -> None:
        self.multipliers.fixed[:] = False
        self._follow()
        self._follow()

    def spending(self, plan: Resident[SolutionSet]) -> Floats:
        thresholds = self.multipliers.projection.thresholds
        return self.multipliers.held.total(kernel.Multipliers.spending, thresholds, plan.local)

    def reduced_costs(self) -> Certificate:
        projection, step = self.multipliers.projection, next(self._context.steps)
        rows = self._engine.gather(Engine.certify, projection.thresholds, projection.scales, step)
        needed = rows[:, 1].sum(axis=0)
        unneeded = np.maximum(0.0, self.multipliers.costs - needed[:-1])
        return Certificate(float(needed[-1]), unneeded, rows[:, 0, :-1])
