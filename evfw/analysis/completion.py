"""The best second stage that can be found for a given first stage."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evfw._core.auto.primal.solutions import Solutions
from evfw._core.block import Block
from evfw._core.presolve.reduced_solutions import ReducedSolutions
from evfw._core.watch import Watch
from evfw.arrays import Floats, Indices, Ragged
from evfw.kinds import kind_of
from evfw.presolve.each_scenario import reduced_solutions, reduces_well
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.run.wiring import PRICES_WORTH_A_CLUSTER, open_scenarios
from evfw.search.monitor import OPTIMAL_GAP, Draft
from evfw.search.recourse import caps_for, draft_of
from evfw.search.rules import Rules
from evfw.search.scenarios import Held, ScenarioSet

NOTHING: Indices = np.empty(0, np.int32)

# Relaxations per scenario, in batches after each of which it is decided whether to go on.
_BATCHES = (1, 1, 2, 4, 8)
# Up to so many (scenario, resource) prices times relaxations, it is cheap to go on regardless.
_FREE_WORK = 2**19
# Beyond that, the share of the cost that each relaxation must close of the gap.
_LEAST_GAIN = 1e-4
# A baseline is known well enough once its gap is this share of its distance from the plan.
_BASELINE_PRECISION = 0.05


@dataclass(frozen=True)
class Solved:
    """A solution for each scenario, a bound on their mean cost, and where to account for them."""

    draft: Draft
    lower_bound: float | None
    scenarios: ScenarioSet


@dataclass(frozen=True)
class Completer:
    """Solves scenarios each on its own, and tells `report` the cost and bound as they improve.

    For a baseline, `compared_with` is the cost of the plan.
    """

    watch: Watch
    seed: int
    threads: int | None
    client: Any
    report: Callable[[float, float | None], None]
    compared_with: float | None = None

    @contextmanager
    def complete(self, problem: Problem, bought: Indices) -> Iterator[Solved]:
        caps = caps_for(bought, problem.n_resources)
        Internals(problem).check_feasible(caps)
        paid = math.fsum(problem.first_stage_costs[bought].tolist())
        if (network := kind_of(problem).as_network) is not None and reduces_well(network):
            with self._open(problem, caps, here=False) as scenarios:
                search = _Search(scenarios, caps, scenarios.hold(reduced_solutions, bought))
                bound = self._improve([search], paid)
                yield Solved(replace(search.draft, first_stage=bought), bound, scenarios)
            return

        presolved = kind_of(problem).presolve(caps, Rules(required=bought))
        if presolved is None:
            with self.at_caps(problem, caps, paid) as solved:
                yield replace(solved, draft=replace(solved.draft, first_stage=bought))
            return

        with self._open(problem, caps, here=True) as whole, ExitStack() as stack:
            searches = []
            for part in presolved.parts:
                size = part.problem.n_scenarios * part.problem.n_resources
                here = size < PRICES_WORTH_A_CLUSTER
                opened = self._open(part.problem, part.first_stage_costs, here=here, is_part=True)
                searches.append(_Search(stack.enter_context(opened), part.first_stage_costs))
            bound = self._improve(searches, paid + presolved.settled_cost)
            yield Solved(presolved.expand([search.draft for search in searches]), bound, whole)

    @contextmanager
    def at_caps(self, problem: Problem, caps: Floats, paid: float = 0.0) -> Iterator[Solved]:
        """Each scenario pays the lower of `caps` and its own costs."""
        with self._open(problem, caps, here=False) as scenarios:
            search = _Search(scenarios, caps)
            bound = self._improve([search], paid)
            yield Solved(search.draft, bound, scenarios)

    def _open(
        self, problem: Problem, caps: Floats, *, here: bool, is_part: bool = False
    ) -> AbstractContextManager[ScenarioSet]:
        return open_scenarios(
            problem,
            caps,
            seed=self.seed,
            threads=self.threads,
            watch=self.watch,
            client=None if here else self.client,
            is_part=is_part,
        )

    def _improve(self, searches: list["_Search"], settled_cost: float) -> float | None:
        def report() -> tuple[float, float | None]:
            cost = settled_cost + math.fsum(search.cost for search in searches)
            bound = None
            if all(search.scenarios.offers_bound for search in searches):
                bound = settled_cost + math.fsum(search.bound for search in searches)
            self.report(cost, bound)
            return cost, bound

        cost, bound = report()
        for _ in _BATCHES:
            distance = 0.0 if self.compared_with is None else abs(cost - self.compared_with)
            least_gain, least_gap = _LEAST_GAIN * cost, _BASELINE_PRECISION * distance
            pending = [s for s in searches if s.deserves(least_gain, least_gap)]
            if not pending or self.watch.is_expired:
                break
            for search in pending:
                search.refine()
            cost, bound = report()
        return bound


class _Search:
    """The scenarios of one part. Costs and bounds are expectations in the user's units.

    Solutions that are `reduced` take their first batch at once, which saves reducing them twice.
    """

    def __init__(
        self, scenarios: ScenarioSet, caps: Floats, reduced: Held[ReducedSolutions] | None = None
    ) -> None:
        self.scenarios, self._caps = scenarios, caps
        self._reduced, self._payers = reduced, scenarios.hold(Payer)
        self._solutions: Held[Any] = reduced or scenarios.hold(Solutions)
        self._draft: Draft | None = None
        self._gain_per_relaxation, self._n_batches = math.inf, 0
        if reduced is None:
            self._solutions.call(Solutions.construct, scenarios.first_stage_costs)
            self._bounds = np.zeros(scenarios.n_scenarios)
        else:
            self._bounds = self._relax()
        self._take_stock()

    @property
    def draft(self) -> Draft:
        return self._draft or draft_of(self._solutions, NOTHING)

    def deserves(self, least_gain: float, least_gap: float) -> bool:
        if (batch := self._n_batches) == len(_BATCHES):
            return False
        gap = self.cost - self.bound
        work = self.scenarios.n_scenarios * self.scenarios.n_resources * sum(_BATCHES[: batch + 1])
        pays = min(self._gain_per_relaxation, gap) >= least_gain and gap >= least_gap
        return batch == 0 or ((pays or work <= _FREE_WORK) and gap > OPTIMAL_GAP * self.cost)

    def refine(self) -> None:
        gap, size = self.cost - self.bound, _BATCHES[self._n_batches]
        self._bounds = np.maximum(self._bounds, self._relax())
        self._take_stock()
        self._gain_per_relaxation = (gap - (self.cost - self.bound)) / size

    def _relax(self) -> Floats:
        batch, caps = self._n_batches, self.scenarios.first_stage_costs
        self._n_batches += 1
        return self._solutions.gather(_refine, caps, _BATCHES[batch], batch)

    def _take_stock(self) -> None:
        if self._reduced is None:
            self._draft = draft = draft_of(self._solutions, NOTHING)
            costs = self._payers.gather(Payer.pays, self._caps, draft.used, draft.service)
        else:
            costs = self._reduced.gather(ReducedSolutions.costs) * self.scenarios.unit
        probabilities = self.scenarios.probabilities
        self.cost = math.fsum((probabilities * costs).tolist())
        self.bound = math.fsum((probabilities * self._bounds).tolist()) * self.scenarios.unit


def _refine(solutions: Solutions, caps: Floats, rounds: int, step: int) -> Floats:
    """By the method of their own class."""
    return solutions.refine(caps, rounds, step)


class Payer:
    """Works where a block's costs are, which may be on another machine."""

    def __init__(self, block: Block) -> None:
        self._internals = Internals(block.problem)
        self._start, self._stop = block.first, block.first + block.n_scenarios
        self._unit = block.unit

    def pays(self, caps: Floats, used: Ragged, service: Floats, recount: bool = False) -> Floats:
        """Each scenario's cost at the lower of `caps` and its own prices.

        Service costs are the heuristic's, to 32 bits, unless they are recounted from the data.
        """
        internals, used = self._internals, used.rows(self._start, self._stop)
        prices = np.minimum(caps[used.items], internals.costs.at(used.owners, used.items))
        service = service[self._start : self._stop] * self._unit
        if recount:
            service = internals.service_costs(NOTHING, used, service)
        return np.bincount(used.owners, prices, len(used)) + service
