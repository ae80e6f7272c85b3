"""What is particular to a kind of problem."""

from collections.abc import Hashable, Sequence
from typing import Generic, TypeVar

from evfw.arrays import Floats, Indices, Mask, Ragged
from evfw.errors import InputError
from evfw.io.native import SavedForm
from evfw.kinds.demand import Demand
from evfw.problems.base import Problem
from evfw.problems.costs import Costs
from evfw.problems.steiner import SteinerProblem
from evfw.search.exact.model import Model
from evfw.search.presolve import Presolved
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

AnyProblem = TypeVar("AnyProblem", bound=Problem)


class Kind(Generic[AnyProblem]):
    """The record of one problem's kind. As it stands here, that of a custom or a split problem.

    A *site* is what a scenario asks to have served: a terminal, an element or a customer.
    """

    is_built_in = False
    resource_noun, site_noun = "resource", "site"
    saved_form: SavedForm[AnyProblem] | None = None

    def __init__(self, problem: AnyProblem) -> None:
        self.problem = problem

    @property
    def as_network(self) -> SteinerProblem | None:
        """The problem itself, if its resources are the edges of a network."""
        return None

    @property
    def site_labels(self) -> Sequence[Hashable] | None:
        """None if sites have only their indices."""
        return None

    @property
    def amounts(self) -> Floats | None:
        """Each scenario's demand at each site, if sites are served by the unit, at a cost."""
        return None

    def presolve(self, first_stage_costs: Floats, rules: Rules) -> Presolved | None:
        """What is settled before the search and what is left to it, or None if nothing is."""
        return None

    def model(self, scenarios: ScenarioSet, rules: Rules) -> Model:
        raise InputError(
            f'method="exact" needs a model of the problem, and a {type(self.problem).__name__} '
            'has none. Use method="auto", which proves a gap if the problem offers a bound'
        )

    def demand(self) -> Demand:
        raise self._no_sites()

    def with_scenarios(
        self, demand: Demand, costs: Costs, *, keep_sources: bool = True
    ) -> AnyProblem:
        """The same resources, facing other scenarios."""
        raise self._no_sites()

    def within_reach(self, on_sale: Mask) -> Mask:
        """The sites that these resources can serve."""
        raise self._no_sites()

    def dearest_service(self) -> float:
        """No scenario pays more than this beyond its resources, as far as the data tell."""
        if not self.is_built_in:
            return 0.0
        demand = self.demand()
        return 0.0 if demand.penalties is None else demand.largest_total(demand.penalties)

    def served(self, sites: Ragged, first_stage: Indices, recourse: Ragged) -> Mask:
        """Which of each scenario's `sites` the plan can serve."""
        raise self._no_sites()

    def cut_off(self, first_stage: Indices) -> Indices:
        """Those of its resources that a first stage does not join to a source."""
        return first_stage

    def _no_sites(self) -> InputError:
        return InputError(
            "scenarios can be drawn or reduced for a SteinerProblem, SetCoverProblem or "
            f"FacilityLocationProblem, not for {type(self.problem).__name__}"
        )
