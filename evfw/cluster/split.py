"""A problem whose scenarios are loaded where they are solved."""

import copy
import pickle
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evfw._core.graph import Graph
from evfw.arrays import Floats
from evfw.cluster.crew import Crew, check_client
from evfw.cluster.tasks import submit
from evfw.errors import InputError
from evfw.problems.base import Piece, Problem, digest
from evfw.problems.checks import as_probabilities
from evfw.problems.costs import Costs
from evfw.problems.internals import Internals

Loader: TypeAlias = Callable[[], Problem]


class SplitProblem(Problem):
    """A problem in parts that a cluster's workers load for themselves.

    The caller holds the network and one number per scenario, so the scenarios need not fit on its
    machine. Pass it to `evfw.solve` or `evfw.evaluate`, together with ``client=``.

    Parameters
    ----------
    loaders : sequence of callables
        Each takes no argument and returns an ordinary problem. All parts have the same resources
        and first-stage costs, and their scenarios follow one another in this order. A loader is
        called more than once, and must return the same problem each time.
    probabilities : array_like, optional
        Each part's share of the whole, which its own probabilities then divide up. By default it
        is in proportion to the part's number of scenarios.
    client : distributed.Client, optional
        Where the parts are first loaded to be checked. By default here, one at a time.

    Raises
    ------
    InputError
        If the parts do not fit together.

    Examples
    --------
    >>> from functools import partial
    >>> import evfw
    >>> from evfw.cluster import SplitProblem
    >>> def load(town):
    ...     edges = [("depot", "a"), ("a", "b"), ("a", "c")]
    ...     return evfw.SteinerProblem(edges, [4, 1, 1], None, [["depot", town]], inflation=1.5)
    >>> SplitProblem([partial(load, "b"), partial(load, "c")], [0.25, 0.75]).probabilities
    array([0.25, 0.75])
    """

    # What a pickle of release 1.0.0 lacks.
    _any_penalties = False
    _same_sources = True

    def __init__(
        self,
        loaders: Iterable[Loader],
        probabilities: ArrayLike | None = None,
        *,
        client: Any = None,
    ) -> None:
        loaders = list(loaders) if isinstance(loaders, Iterable) else []
        if not loaders or not all(map(callable, loaders)):
            raise InputError("loaders must be one or more functions that each return a problem")
        shares = None if probabilities is None else _as_shares(probabilities, len(loaders))
        surveys = _survey_all(loaders, client)
        first = surveys[0]
        for index, survey in enumerate(surveys):
            if survey.network_fingerprint != first.network_fingerprint:
                raise InputError(f"part {index} has other resources than part 0")
            if not np.array_equal(survey.first_stage_costs, first.first_stage_costs):
                raise InputError(f"part {index} has other first-stage costs than part 0")
        counts = [len(survey.probabilities) for survey in surveys]
        if shares is None:
            shares = np.array(counts) / sum(counts)

        assert first.sample is not None
        self._sample, self._names = first.sample, Internals(first.sample).names
        self._parts = [
            _Part(index, loaders[index], survey.fingerprint, float(shares[index]))
            for index, survey in enumerate(surveys)
        ]
        self._any_penalties = any(survey.has_penalties for survey in surveys)
        self._same_sources = all(survey.sources == first.sources for survey in surveys)
        self._part_starts = list(accumulate(counts, initial=0))
        weighted = [share * part.probabilities for share, part in zip(shares, surveys, strict=True)]
        self._costs = Costs(self._sample.first_stage_costs, None, None, np.concatenate(weighted))

    def _pieces(self, starts: Sequence[int], first_stage_costs: Floats) -> list[Piece]:
        """A run of chunks, cut at the parts' borders, each piece with the function to load it."""
        pieces: list[Piece] = []
        for part, (begin, end) in zip(self._parts, pairwise(self._part_starts), strict=True):
            inside = [start for start in starts if begin <= start <= end]
            if len(inside) > 1:
                load = partial(part.load, inside[0] - begin, inside[-1] - begin, first_stage_costs)
                pieces.append((load, inside))
        return pieces

    def _make_heuristic(self, unit: float) -> NoReturn:
        raise InputError("a SplitProblem is solved on a cluster: pass client=")

    def _scenarios(self, start: int, stop: int) -> NoReturn:
        raise InputError("a SplitProblem's scenarios are not on this machine")

    def _check_feasible(self, first_stage_costs: Floats) -> None:
        """Left to `_Part.load`, which has the scenarios."""

    def _network_parts(self) -> Iterable[bytes | NDArray[Any]]:
        return Internals(self._sample).network_parts()

    def _demand_parts(self) -> Iterable[bytes]:
        return [part.fingerprint.encode() for part in self._parts]

    def _rooted_graph(self) -> tuple[Graph, int] | None:
        return Internals(self._sample).rooted_graph() if self._same_sources else None

    @property
    def _has_source(self) -> bool:
        return self._same_sources and Internals(self._sample).has_source

    @property
    def _has_penalties(self) -> bool:
        return self._any_penalties

    def _resource_labels(self) -> Sequence[Hashable]:
        return Internals(self._sample).resource_labels()

    @property
    def _is_custom(self) -> bool:
        return Internals(self._sample).is_custom

    @property
    def _unit(self) -> float | None:
        return Internals(self._sample).unit

    @property
    def _network_fingerprint(self) -> str:
        return Internals(self._sample).network_fingerprint

    @property
    def _fingerprint(self) -> str:
        return digest([self.probabilities, *self._demand_parts()])


@dataclass(frozen=True)
class _Part:
    index: int
    loader: Loader
    fingerprint: str
    share: float

    def load(self, start: int, stop: int, first_stage_costs: Floats) -> Problem:
        """A run of the part's scenarios, with their probabilities in the whole problem."""
        problem = _load(self.index, self.loader)
        internals = Internals(problem)
        if internals.fingerprint != self.fingerprint:
            raise InputError(f"the loader of part {self.index} has returned two different problems")
        if not np.array_equal(first_stage_costs, problem.first_stage_costs):
            try:
                internals.check_feasible(first_stage_costs)
            except InputError as error:
                raise InputError(f"part {self.index}: {error}") from None
        return internals.scenarios(start, stop, self.share)


@dataclass(frozen=True)
class _Survey:
    """What the caller must know of a part. Only the first part sends a sample: one scenario."""

    first_stage_costs: Floats
    probabilities: Floats
    network_fingerprint: str
    fingerprint: str
    sources: str  # a digest of the graph with its sources contracted
    has_penalties: bool
    sample: Problem | None


def _load(index: int, loader: Loader) -> Problem:
    problem = loader()
    if not isinstance(problem, Problem) or not Internals(problem).is_at_hand:
        kind = type(problem).__name__
        raise InputError(f"the loader of part {index} must return an ordinary problem, not {kind}")
    return problem


def _survey(index: int, loader: Loader) -> _Survey:
    part = _load(index, loader)
    internals = Internals(part)
    return _Survey(
        part.first_stage_costs,
        part.probabilities,
        internals.network_fingerprint,
        internals.fingerprint,
        digest([pickle.dumps(internals.rooted_graph(), 5)]),
        internals.has_penalties,
        None if index else copy.deepcopy(internals.scenarios(0, 1)),  # a view would keep it all
    )


def _survey_all(loaders: Sequence[Loader], client: Any) -> list[_Survey]:
    tasks = [partial(_survey, index, loader) for index, loader in enumerate(loaders)]
    if client is None:
        return [task() for task in tasks]
    check_client(client)
    futures = [submit(client, "survey", task) for task in tasks]
    while not all(future.done() for future in futures):
        client.sync(Crew(client).workers)  # Dask itself would wait for a worker for ever
        time.sleep(0.05)
    surveys: list[_Survey] = client.gather(futures)
    return surveys


def _as_shares(probabilities: ArrayLike, n_parts: int) -> Floats:
    if np.shape(probabilities) != (n_parts,):
        raise InputError(f"probabilities must be one number for each of the {n_parts} loaders")
    return as_probabilities(probabilities, n_parts)
