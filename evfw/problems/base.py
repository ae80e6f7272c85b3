"""What every problem offers. Other packages reach the private part through `Internals`."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw._core.graph import Graph
from evfw._core.heuristic import Heuristic
from evfw._core.layout.layout import Layout
from evfw.arrays import Floats, Indices, Ragged
from evfw.problems.checks import warn
from evfw.problems.costs import Costs

_LIKELY_A_RATE = 0.5

# How a worker gets the problem of one block, and where the block's chunks start.
Piece: TypeAlias = tuple[Callable[[], "Problem"], Sequence[int]]


class Bundleable(Protocol):
    """Scenarios that are all at hand, and whose solutions together serve a further one."""

    def can_bundle(self, one: int, other: int) -> bool: ...
    def with_bundles(self, bundles: Sequence[Sequence[int]]) -> Self: ...
    def make_heuristic(self, unit: float) -> Heuristic: ...


class Problem(ABC):
    """The common base of all problems. Use `CustomProblem`, not a subclass, for your own."""

    _costs: Costs
    # Aligned with the demands, and infinite for those that must be served. None if all must be.
    _penalties: Floats | None = None
    _names: Sequence[Hashable] | None = None
    # Where the parts that are loaded apart begin, and the end of the last. Empty if all is at hand.
    _part_starts: Sequence[int] = ()

    @property
    def n_resources(self) -> int:
        """The number of things that can be bought."""
        return len(self._costs.first_stage)

    @property
    def n_scenarios(self) -> int:
        """The number of possible futures."""
        return len(self._costs.probabilities)

    @property
    def first_stage_costs(self) -> Floats:
        """What each resource costs now (read-only)."""
        return self._costs.first_stage

    @property
    def probabilities(self) -> Floats:
        """The probability of each scenario (read-only)."""
        return self._costs.probabilities

    @property
    def scenario_costs(self) -> NDArray[np.floating[Any]] | None:
        """What each resource costs in each scenario (read-only), or None with `inflation`."""
        return self._costs.matrix

    @property
    def inflation(self) -> Floats | None:
        """Each scenario's factor on the first-stage costs, or None with `scenario_costs`."""
        return self._costs.inflation

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.n_resources} resources, {self.n_scenarios} scenarios>"
        )

    @abstractmethod
    def _make_heuristic(self, unit: float) -> Heuristic:
        """A new heuristic for one thread. It sees and returns costs divided by `unit`."""

    @abstractmethod
    def _scenarios(self, start: int, stop: int) -> Self:
        """The same problem with only a run of its scenarios, sharing memory with this one."""

    @abstractmethod
    def _check_feasible(self, first_stage_costs: Floats) -> None:
        """Raise `InputError` if a scenario cannot be served from what is on sale."""

    @abstractmethod
    def _network_parts(self) -> Iterable[bytes | NDArray[Any]]:
        """What gives resource indices their meaning. No costs and no scenarios."""

    @abstractmethod
    def _demand_parts(self) -> Iterable[bytes | NDArray[Any]]:
        """What the scenarios ask for."""

    def _pieces(self, starts: Sequence[int], first_stage_costs: Floats) -> list[Piece]:
        """A run of chunks, as the blocks that a worker makes of it."""
        return [(partial(_itself, self._scenarios(starts[0], starts[-1])), starts)]

    def _rooted_graph(self) -> tuple[Graph, int] | None:
        """The graph whose edges are the resources, and the node that stands for all sources."""
        return None

    @property
    def _bundleable(self) -> Bundleable | None:
        return None

    def _make_layout(self, unit: float) -> Layout | None:
        """A search for one solution that all scenarios keep to, with costs divided by `unit`."""
        return None

    def _resource_labels(self) -> Sequence[Hashable]:
        """Each resource in the user's own terms."""
        return self._names or range(self.n_resources)

    def _service_costs(self, first_stage: Indices, recourse: Ragged, reported: Floats) -> Floats:
        """Each scenario's cost beyond resources. `reported` is the heuristic's own figure."""
        return reported

    def _unserved(self, first_stage: Indices, recourse: Ragged) -> Ragged | None:
        """Whose penalty each scenario pays under this plan. None without penalties."""
        return None

    @property
    def _has_penalties(self) -> bool:
        return self._penalties is not None

    @property
    def _has_source(self) -> bool:
        return False

    def _needs_nothing(self) -> bool:
        """Whether every scenario is known to be served without any resource."""
        return False

    def _warn_if_unlikely(self) -> None:
        """Warn of a problem that is probably not what was meant. For users' own input only."""
        if self._needs_nothing():
            warn(
                "no scenario needs anything, so buying nothing is optimal at cost 0; "
                "check that each scenario lists all of its terminals or demands"
            )
        if self.inflation is not None and self.inflation.max() < _LIKELY_A_RATE:
            factor = self.inflation.max()
            warn(
                f"every inflation factor is far below 1, so everything is cheaper later; "
                f"for a rise of {100 * factor:g}%, give {1 + factor:g} and not {factor:g}"
            )

    def _has_integer_service(self) -> bool:
        """Whether service costs are known to be whole numbers, which lets a bound round up."""
        return False

    @property
    def _is_custom(self) -> bool:
        """Whether the heuristic is the user's, which no fingerprint covers."""
        return False

    @cached_property
    def _unit(self) -> float | None:
        """The cost that kernels see as 1, so that scale changes nothing. None: the user's own."""
        for costs in (self.first_stage_costs, self._costs.row(0)):
            if len(usable := np.sort(costs[(costs > 0) & (costs < np.inf)])):
                # The median, unless the largest cost would overflow in such units.
                return float(max(usable[len(usable) // 2], 1e-200 * usable[-1], 1e-300))
        return 1.0

    @cached_property
    def _network_fingerprint(self) -> str:
        return digest([type(self).__name__.encode(), *self._network_parts()])

    @cached_property
    def _fingerprint(self) -> str:
        costs = self._costs
        later = costs.inflation if costs.matrix is None else costs.matrix
        assert later is not None
        network = self._network_fingerprint.encode()
        return digest(
            [network, costs.first_stage, later, costs.probabilities, *self._demand_parts()]
        )


def _itself(problem: Problem) -> Problem:
    return problem


def digest(parts: Iterable[bytes | NDArray[Any]]) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else np.ravel(part).view(np.uint8).data
        hashed.update(len(data).to_bytes(8, "little"))
        hashed.update(data)
    return hashed.hexdigest()[:32]
