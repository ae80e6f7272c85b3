"""The seam between the search and everything that is held per scenario."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from evfw._core.block import Block, working_costs, working_weights
from evfw._core.heuristic import Heuristic
from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.problems.base import Problem
from evfw.problems.internals import Internals

Part = TypeVar("Part")
Answer = TypeVar("Answer")
Scalar = TypeVar("Scalar", bound=np.generic)
Args = ParamSpec("Args")

_USUAL_CHUNKS = 32
_LARGEST_CHUNK = 1024


class Held(ABC, Generic[Part]):
    """One object on every block of scenarios, called as one.

    Every block gets the same arguments, and must neither change nor keep them.
    """

    @abstractmethod
    def call(
        self,
        method: Callable[Concatenate[Part, Args], Answer],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> list[Answer]:
        """Run a method on every block, and return the answers in scenario order."""

    def gather(
        self,
        method: Callable[Concatenate[Part, Args], NDArray[Scalar]],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> NDArray[Scalar]:
        """Join answers that have one row per scenario or per chunk."""
        answers = self.call(method, *args, **kwargs)
        return answers[0] if len(answers) == 1 else np.concatenate(answers)

    def total(
        self,
        method: Callable[Concatenate[Part, Args], Floats],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> Floats:
        """Add up such rows, in order."""
        total: Floats = np.add.reduce(self.gather(method, *args, **kwargs))
        return total


class ScenarioSet(ABC):
    """All scenarios of a problem, here or on a cluster. Costs are in multiples of `unit`."""

    offers_bound: bool
    threads: int  # for work on this machine
    heuristics: list[Heuristic] | None = None  # one per thread, if all scenarios are here
    # Whether a call may raise `ScenariosLost`, so that plans are worth fetching on the way.
    may_be_lost = False

    def __init__(
        self, first_stage_costs: Floats, probabilities: Floats, unit: float | None, seed: int
    ) -> None:
        self.first_stage_costs = working_costs(first_stage_costs, unit)
        self.probabilities = probabilities
        self.weights = working_weights(probabilities)
        self.unit = 1.0 if unit is None else unit
        self.seed = seed
        self.n_resources = len(first_stage_costs)
        self.n_scenarios = len(probabilities)

    @abstractmethod
    def hold(
        self,
        make: Callable[Concatenate[Block, Args], Part],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> Held[Part]:
        """Build ``make(block, ...)`` on every block, where it stays."""


class LocalScenarios(ScenarioSet):
    """One block, on this machine's threads."""

    def __init__(
        self, problem: Problem, first_stage_costs: Floats, seed: int, threads: int, watch: Watch
    ) -> None:
        unit = Internals(problem).unit
        super().__init__(first_stage_costs, problem.probabilities, unit, seed)
        starts = chunk_starts(problem.n_scenarios)
        self._block = make_block(problem, first_stage_costs, unit, starts, seed, threads, watch)
        self.threads, self.heuristics = threads, self._block.heuristics
        self.offers_bound = self._block.heuristics[0].offers_bound

    def hold(
        self,
        make: Callable[Concatenate[Block, Args], Part],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> Held[Part]:
        return _HeldHere(make(self._block, *args, **kwargs), self._block.watch)


class _HeldHere(Held[Part]):
    def __init__(self, part: Part, watch: Watch) -> None:
        self._part = part
        self._watch = watch

    def call(self, method: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> list[Answer]:
        answer = method(self._part, *args, **kwargs)
        self._watch.raise_failure()
        return [answer]


def chunk_starts(n_scenarios: int) -> list[int]:
    """Where the chunks begin, and the end of the last. A block is a run of whole chunks."""
    count = max(min(n_scenarios, _USUAL_CHUNKS), n_scenarios // _LARGEST_CHUNK)
    return [chunk * n_scenarios // count for chunk in range(count + 1)]


def make_block(
    problem: Problem,
    first_stage_costs: Floats,
    unit: float | None,
    starts: Sequence[int],
    seed: int,
    threads: int,
    watch: Watch,
) -> Block:
    """The block of the chunks at `starts`. `problem` holds just their scenarios."""
    make_heuristic = Internals(problem).make_heuristic
    heuristics = [make_heuristic(unit or 1.0)]
    if not heuristics[0].needs_gil:
        heuristics += [make_heuristic(unit or 1.0) for _ in range(threads - 1)]
    return Block(
        problem,
        heuristics=heuristics,
        first_stage_costs=first_stage_costs,
        list_prices=problem.first_stage_costs,
        matrix=problem.scenario_costs,
        inflation=problem.inflation,
        probabilities=problem.probabilities,
        unit=unit,
        chunk_starts=starts,
        seed=seed,
        watch=watch,
    )
