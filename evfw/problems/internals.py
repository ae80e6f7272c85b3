"""What the other packages may ask of any problem, and users may not."""

import copy
from dataclasses import replace

from evfw.problems.base import Bundleable, Problem


class Internals:
    """A view that computes nothing until asked. `Problem` says what each name means.

    What only one kind of problem has is in that kind's data, such as `SteinerData`.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.costs = problem._costs
        self.names = problem._names
        self.has_penalties = problem._has_penalties
        self.has_source = problem._has_source
        self.is_custom = problem._is_custom
        self.check_feasible = problem._check_feasible
        self.warn_if_unlikely = problem._warn_if_unlikely
        self.resource_labels = problem._resource_labels
        # For the search
        self.make_heuristic = problem._make_heuristic
        self.rooted_graph = problem._rooted_graph
        self.make_layout = problem._make_layout
        # For accounting
        self.service_costs = problem._service_costs
        self.unserved = problem._unserved
        self.has_integer_service = problem._has_integer_service
        # For a cluster
        self.part_starts = problem._part_starts
        self.pieces = problem._pieces
        self.network_parts = problem._network_parts

    @property
    def is_at_hand(self) -> bool:
        """Whether the scenarios are on this machine, and not only on a cluster's workers."""
        return not self.part_starts

    @property
    def unit(self) -> float | None:
        return self._problem._unit

    @property
    def fingerprint(self) -> str:
        return self._problem._fingerprint

    @property
    def network_fingerprint(self) -> str:
        return self._problem._network_fingerprint

    @property
    def bundleable(self) -> Bundleable | None:
        return self._problem._bundleable

    def scenarios(self, start: int, stop: int, share: float = 1.0) -> Problem:
        """A view of a run of scenarios, whose probabilities are multiplied by `share`."""
        piece = copy.copy(self._problem._scenarios(start, stop))
        piece._costs = replace(piece._costs, probabilities=share * piece.probabilities)
        return piece
