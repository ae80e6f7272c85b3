"""All that the rest of the search sees of a dual."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Mask
from evfw.search.auto.dual.iterate import Bundle, Iterate
from evfw.search.auto.termination import Target
from evfw.search.workspace import Resident

Decisions: TypeAlias = NDArray[np.uint8]

# A share that is at least this far from 0 and 1 counts as a fraction.
LEAST_FRACTION = 0.05
# A projection ends within this share of the gap.
PROJECTION_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Certificate:
    """Why no plan costs less than `bound`, and how much more it costs to use each resource.

    A plan of minimal solutions that buys r now costs at least ``bound + first_stage_rises[r]``,
    and one whose scenario s uses r at least ``bound + rises[s, r]``.
    """

    bound: float
    first_stage_rises: Floats
    rises: Floats


@dataclass(frozen=True, eq=False)
class Restriction:
    """The plans that buy and do not buy these now, and follow a `Decision` in each scenario."""

    bought: Mask
    barred: Mask
    decisions: Decisions


class Dual(ABC):
    """A way of moving the multipliers. An *epoch* is a few iterations that end in a bound."""

    bound = 0.0  # the best so far
    latest_bound = 0.0
    # Whether its guides are mostly the best solutions at its prices.
    has_close_guides = False
    look_ahead = 0.0

    @property
    @abstractmethod
    def guides(self) -> Resident[SolutionSet]:
        """For each scenario, a solution that follows its relaxation."""

    def ascent(self) -> Iterator[None]:
        """Cheap steps that may come before the first epoch, until they stall. Each has a bound."""
        return iter(())

    @abstractmethod
    def epochs(self, target: Target) -> Iterator[bool]:
        """Renew the bound and the guides again and again, until the bound has stalled.

        Yields true after each epoch, and false within a long one, as a sign of life.
        """

    @abstractmethod
    def first_stage(self) -> Floats:
        """How much of each resource the relaxation buys now."""

    @abstractmethod
    def fix(self, bought: Mask) -> None:
        """Take these resources as bought, and let the rest of the relaxation follow."""

    @abstractmethod
    def unfix(self) -> None: ...

    @abstractmethod
    def spending(self, plan: Resident[SolutionSet]) -> Floats:
        """The spending on each resource in the relaxation, and in `plan` at the prices."""

    @abstractmethod
    def reduced_costs(self) -> Certificate: ...


class Branchable(Dual):
    """A dual that can bound a part of the plans. `bound` then stands still.

    Its *columns* are the resources, or each direction of them in the oriented relaxation.
    Restrictions and reduced costs are by column. Its *rows* are the scenarios, and then bundles.
    """

    unrestricted: Restriction
    costs: Floats  # of each column now
    iterate: Iterate
    error: float  # how far the rows are from solving their own relaxations, in all

    @abstractmethod
    def epoch(self, length: float = 1, *, guided: bool = True) -> None: ...

    @abstractmethod
    def restrict(self, restriction: Restriction, start: Iterate | None = None) -> None:
        """Turn to these plans, and go on from `start` if there is one. It is not copied."""

    @abstractmethod
    def fork(self) -> Self:
        """Another that goes on from here on its own."""

    @abstractmethod
    def set_bundles(self, bundles: list[Bundle]) -> None: ...

    @abstractmethod
    def purchases(self) -> Floats:
        """How much of each column the relaxation buys now."""

    @abstractmethod
    def prices(self) -> Floats:
        """What each row pays for each column, weighted by its probability."""

    @abstractmethod
    def scenario_gaps(self, plan: Resident[SolutionSet]) -> Floats:
        """How far each scenario's bound is below the cheaper of its guide and `plan`."""
