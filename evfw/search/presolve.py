"""A problem reduced to a settled cost and independent parts, and the way back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from evfw.arrays import Floats, Indices, Ragged
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.search.monitor import Draft
from evfw.search.rules import Rules


@dataclass(frozen=True, eq=False)
class Part:
    """A problem with resources and scenarios of its own, to be solved under `rules`.

    `first_stage_costs` are those that it faces, in the user's units: zero for a required
    resource, and infinite for a forbidden one.
    """

    problem: Problem
    first_stage_costs: Floats
    rules: Rules

    @property
    def internals(self) -> Internals:
        return Internals(self.problem)


class Presolved(ABC):
    """The optimum of the whole is `settled_cost`, in the user's units, plus those of `parts`.

    There may be no part at all. Under rules that couple resources there is at most one.
    """

    parts: Sequence[Part]
    settled_cost: float

    @abstractmethod
    def expand(self, drafts: Sequence[Draft]) -> Draft:
        """From a plan for each part, one for the whole that costs at most `settled_cost` more.

        Its `used` leaves out the first stage, and its service costs are left to accounting.
        """

    @abstractmethod
    def restrict(
        self, first_stage: Indices, hints: Ragged | None
    ) -> list[tuple[Indices, Ragged | None]]:
        """From a first stage of the whole and its recourse, the same for each part.

        With `settled_cost` they are no dearer than the plan. Without `hints` that may fail for
        a first stage that holds only some of the resources that were merged into one.
        """
