"""One record for each kind of problem. Above `problems`, only this package tells them apart."""

from typing import Any

from evfw.kinds.facility_location import FacilityLocationKind
from evfw.kinds.kind import AnyProblem, Kind
from evfw.kinds.set_cover import SetCoverKind
from evfw.kinds.steiner import SteinerKind
from evfw.problems.base import Problem
from evfw.problems.facility_location import FacilityLocationProblem
from evfw.problems.set_cover import SetCoverProblem
from evfw.problems.steiner import SteinerProblem
from evfw.search.exact.model import Model
from evfw.search.rules import Rules
from evfw.search.scenarios import ScenarioSet

_KINDS: dict[type[Problem], type[Kind[Any]]] = {
    SteinerProblem: SteinerKind,
    SetCoverProblem: SetCoverKind,
    FacilityLocationProblem: FacilityLocationKind,
}
_NO_RULES = Rules()


def kind_of(problem: AnyProblem) -> Kind[AnyProblem]:
    return next((kind for cls, kind in _KINDS.items() if isinstance(problem, cls)), Kind)(problem)


def model_for(problem: Problem, scenarios: ScenarioSet, rules: Rules = _NO_RULES) -> Model:
    """The problem's model. Refuses one that no search could shrink enough to fit in memory."""
    model = kind_of(problem).model(scenarios, rules)
    model.check_size()
    return model
