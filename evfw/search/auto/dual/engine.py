"""All that the rest of the search sees of the dual."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from evfw._core.auto.solution_set import SolutionSet
from evfw.arrays import Floats, Mask
from evfw.search.workspace import Resident


@dataclass(frozen=True)
class Certificate:
    """Why no plan costs less than `bound`, and how much more it costs to use each resource.

    A plan of minimal solutions that buys r now costs at least ``bound + first_stage_penalties[r]``,
    and one whose scenario s uses r at least ``bound + penalties[s, r]``.
    """

    bound: float
    first_stage_penalties: Floats
    penalties: Floats


class Dual(ABC):
    """A way of moving the multipliers."""

    # Whether its guides are mostly the best solutions at its prices.
    has_close_guides = False

    @property
    @abstractmethod
    def bound(self) -> float:
        """The best so far."""

    @property
    @abstractmethod
    def latest_bound(self) -> float: ...

    @property
    @abstractmethod
    def guides(self) -> Resident[SolutionSet]:
        """For each scenario, a solution that follows its relaxation."""

    @abstractmethod
    def step(self) -> None:
        """Move the multipliers, and renew the bound and the guides."""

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
