"""One run of a method: presolve, first plans, the search, and its result."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from functools import cache, partial
from operator import itemgetter
from typing import Any

import numpy as np

from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.errors import ScenariosLost
from evfw.kinds import kind_of, model_for
from evfw.params import PaperParams
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.problems.internals import Internals
from evfw.result import Result, Step
from evfw.risk import measure
from evfw.run.accounting import Settlement
from evfw.run.dearest import dearest_plan
from evfw.run.reporting import Reporter
from evfw.run.terms import Terms
from evfw.run.wiring import PRICES_WORTH_A_CLUSTER, open_scenarios
from evfw.search.auto.context import Context
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.settings import Settings
from evfw.search.master.ceilings import raise_ceilings
from evfw.search.monitor import Outcome
from evfw.search.paper import run_paper
from evfw.search.parts import PartsSearch
from evfw.search.presolve import Part, Presolved
from evfw.search.recourse import caps_for, construct_each, solve_each
from evfw.search.scenarios import ScenarioSet

_DEFAULT_SETTINGS = Settings()
_OFFSET_ROUNDING = 2.0**-32


class NoFirstPlan(Exception):
    """What must be bought now, as far as the heuristic can tell, is beyond the budget."""


@dataclass(frozen=True)
class Job:
    problem: Problem
    terms: Terms
    method: str
    params: PaperParams | Settings | None
    watch: Watch
    seed: int
    threads: int | None
    client: Any
    gap: float = 0.0
    callback: Callable[[Step], object] | None = None
    checkpoint: str | os.PathLike[str] | None = None
    uses_spare_time: bool = True
    presolves: bool = True

    def run(self) -> Result:
        with ExitStack() as stack:
            reporter, search = self._prepare(stack)
            try:
                return reporter.finish(search())
            except ScenariosLost as error:
                if reporter.snapshot is None:
                    return self._run_here(error)
                warn(f"{error}; this is the last plan that was fetched")
                is_late = self.watch.seconds_left == 0
                return replace(
                    reporter.snapshot,
                    stop_reason="time_limit" if is_late else "interrupted",
                    seconds=self.watch.seconds,
                )

    def find_plan(self) -> tuple[Settlement, bool]:
        """The plan and whether it is optimal, for terms with other costs than the problem's."""
        with ExitStack() as stack:
            reporter, search = self._prepare(stack)
            outcome = search()
            return reporter.settle(outcome.draft), outcome.stop_reason == "optimal"

    def open_whole(self) -> AbstractContextManager[ScenarioSet]:
        """The problem's scenarios, which stay on this machine if they are at hand."""
        here = Internals(self.problem).is_at_hand
        return self._open(self.problem, self.terms.first_stage_costs, here=here)

    def _run_here(self, error: ScenariosLost) -> Result:
        """Without a cluster, if a plan is due by a time limit and the scenarios are at hand."""
        if not Internals(self.problem).is_at_hand or self.watch.seconds_left == math.inf:
            raise error
        warn(f"{error}; the solve goes on without them")
        return replace(self, client=None).run()

    def _prepare(self, stack: ExitStack) -> tuple[Reporter, Callable[[], Outcome]]:
        problem, terms = self.problem, self.terms
        presolved = None
        if self.method != "paper" and self.presolves and self._settings.presolve:
            is_large = problem.n_resources >= self._settings.whole_chains_from
            may_need_proof = self.method == "exact" or self.gap > 0
            rules = replace(terms.rules, whole_chains=is_large and not may_need_proof)
            presolved = kind_of(problem).presolve(terms.first_stage_costs, rules)
        here = presolved is not None
        whole = stack.enter_context(self._open(problem, terms.first_stage_costs, here=here))
        reporter = Reporter(
            problem, terms, whole, self.method, self.watch, self.gap, self.callback, self.checkpoint
        )
        stack.callback(reporter.monitor.close)
        return reporter, lambda: self._search(stack, whole, presolved, reporter)

    @property
    def _settings(self) -> Settings:
        return self.params if isinstance(self.params, Settings) else _DEFAULT_SETTINGS

    def _open(
        self, problem: Problem, costs: Floats, *, here: bool
    ) -> AbstractContextManager[ScenarioSet]:
        return open_scenarios(
            problem,
            costs,
            seed=self.seed,
            threads=self.threads,
            watch=self.watch,
            client=None if here else self.client,
            is_part=problem is not self.problem,
        )

    def _search(
        self, stack: ExitStack, whole: ScenarioSet, presolved: Presolved | None, reporter: Reporter
    ) -> Outcome:
        terms = self.terms
        parts: Sequence[Part] = [Part(self.problem, terms.first_stage_costs, terms.rules)]
        sets = [whole]
        if presolved is not None:
            parts = presolved.parts
            sizes = [part.problem.n_scenarios * part.problem.n_resources for part in parts]
            least = min(PRICES_WORTH_A_CLUSTER, max(sizes, default=0))
            sets = [
                stack.enter_context(
                    self._open(part.problem, part.first_stage_costs, here=size < least)
                )
                for part, size in zip(parts, sizes, strict=True)
            ]
        if terms.rules.couple_resources:
            dearest = terms.rules.dearest + dearest_plan(whole, terms.first_stage_costs)
            parts = [replace(part, rules=replace(part.rules, dearest=dearest)) for part in parts]
        if any(scenarios.may_be_lost for scenarios in sets):
            reporter.expect_loss()
        models = [
            cache(partial(model_for, part.problem, scenarios, part.rules))
            for part, scenarios in zip(parts, sets, strict=True)
        ]
        for model in models if self.method == "exact" else ():
            model()  # which refuses a problem that is hopeless, before any time is spent on it
        incumbents = [
            Incumbent(Context(part, scenarios, self.watch, self._settings))
            for part, scenarios in zip(parts, sets, strict=True)
        ]
        for incumbent in incumbents:
            stack.callback(incumbent.context.workspace.close)
        if presolved and terms.initial is None:  # starting from that changes the ceilings
            reporter.put_off_buy_none(partial(construct_each, whole))
        else:
            reporter.note_buy_none(construct_each(whole) if presolved else incumbents[0].draft())
        if terms.initial is not None:
            self._start_from_initial(whole, presolved, incumbents, reporter)

        if self.method == "paper":
            params = self.params if isinstance(self.params, PaperParams) else PaperParams()
            return run_paper(whole, params, reporter.monitor)
        settled_cost = terms.sunk_cost + (presolved.settled_cost if presolved else 0.0)
        if (offsets := terms.rules.offsets) is not None:
            # Rounded probabilities weigh the offsets too, which may be far above the costs.
            settled_cost -= _OFFSET_ROUNDING * float(np.abs(offsets).max())
            if not parts:
                settled_cost += measure(terms.rules.risk, offsets, self.problem.probabilities)
        join = presolved.expand if presolved else itemgetter(0)
        search = PartsSearch(incumbents, settled_cost, join, reporter.monitor)
        stack.callback(search.close)
        if any(incumbent.cost == math.inf for incumbent in incumbents):
            raise NoFirstPlan
        if self.method == "exact":
            return search.prove(models)
        return search.run(models, uses_spare_time=self.uses_spare_time)

    def _start_from_initial(
        self,
        whole: ScenarioSet,
        presolved: Presolved | None,
        incumbents: Sequence[Incumbent],
        reporter: Reporter,
    ) -> None:
        first_stage, hints = self.terms.initial, self.terms.hints
        assert first_stage is not None
        if presolved is None:
            incumbents[0].restart_from(first_stage, hints)
            if incumbents[0].cost < np.inf:
                reporter.keep_at_worst(incumbents[0].draft())
            return
        if self.terms.rules.couple_resources and incumbents:
            raise_ceilings(whole, incumbents[0].context.rules)
        draft = solve_each(whole, caps_for(first_stage, whole.n_resources), hints)
        reporter.keep_at_worst(draft)
        starts = presolved.restrict(first_stage, draft.used)
        for incumbent, start in zip(incumbents, starts, strict=True):
            incumbent.restart_from(*start)
