"""One run of a method: presolve, first plans, the search, and its result."""

import math
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np

from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.errors import ScenariosLost
from evfw.models import model_for
from evfw.params import PaperParams
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.result import Result, Step
from evfw.run.accounting import Settlement
from evfw.run.reporting import Reporter
from evfw.run.terms import Terms
from evfw.run.wiring import PRICES_WORTH_A_CLUSTER, open_scenarios
from evfw.search.auto.context import Context
from evfw.search.auto.primal.incumbent import Incumbent
from evfw.search.auto.settings import Settings
from evfw.search.monitor import Outcome
from evfw.search.paper import run_paper
from evfw.search.parts import PartsSearch
from evfw.search.presolve import Part, Presolved
from evfw.search.recourse import caps_for, construct_each, solve_each
from evfw.search.scenarios import ScenarioSet

_DEFAULT_SETTINGS = Settings()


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

    def _run_here(self, error: ScenariosLost) -> Result:
        """Without a cluster, if a plan is due by a time limit and the scenarios are at hand."""
        is_split = self.problem.scenario_costs is None and self.problem.inflation is None
        if is_split or self.watch.seconds_left == math.inf:
            raise error
        warn(f"{error}; the solve goes on without them")
        return replace(self, client=None).run()

    def _prepare(self, stack: ExitStack) -> tuple[Reporter, Callable[[], Outcome]]:
        problem, terms = self.problem, self.terms
        presolved = None
        if self.method != "paper" and self._settings.presolve:
            is_large = problem.n_resources >= self._settings.whole_chains_from
            rules = replace(terms.rules, whole_chains=is_large and self.method == "auto")
            presolved = problem._presolve(terms.first_stage_costs, rules)
        whole = self._open(stack, problem, terms.first_stage_costs, here=presolved is not None)
        reporter = Reporter(
            problem, terms, whole, self.method, self.watch, self.gap, self.callback, self.checkpoint
        )
        stack.callback(reporter.monitor.close)
        return reporter, lambda: self._search(stack, whole, presolved, reporter)

    @property
    def _settings(self) -> Settings:
        return self.params if isinstance(self.params, Settings) else _DEFAULT_SETTINGS

    def _open(
        self, stack: ExitStack, problem: Problem, costs: Floats, *, here: bool
    ) -> ScenarioSet:
        client = None if here else self.client
        return stack.enter_context(
            open_scenarios(
                problem,
                costs,
                seed=self.seed,
                threads=self.threads,
                watch=self.watch,
                client=client,
                is_part=problem is not self.problem,
            )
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
                self._open(stack, part.problem, part.first_stage_costs, here=size < least)
                for part, size in zip(parts, sizes, strict=True)
            ]
        if any(scenarios.may_be_lost for scenarios in sets):
            reporter.expect_loss()
        models = None
        if self.method == "exact":
            models = [model_for(p.problem, s, p.rules) for p, s in zip(parts, sets, strict=True)]
        incumbents = [
            Incumbent(Context(part, scenarios, self.watch, self._settings))
            for part, scenarios in zip(parts, sets, strict=True)
        ]
        for incumbent in incumbents:
            stack.callback(incumbent.context.workspace.close)
        reporter.note_buy_none(construct_each(whole) if presolved else incumbents[0].draft())
        if terms.initial is not None:
            self._start_from_initial(whole, presolved, incumbents, reporter)

        if self.method == "paper":
            params = self.params if isinstance(self.params, PaperParams) else PaperParams()
            return run_paper(whole, params, reporter.monitor)
        settled_cost = terms.sunk_cost + (presolved.settled_cost if presolved else 0.0)
        join = presolved.expand if presolved else itemgetter(0)
        search = PartsSearch(incumbents, settled_cost, join, reporter.monitor)
        stack.callback(search.close)
        if any(incumbent.cost == math.inf for incumbent in incumbents):
            raise NoFirstPlan
        return search.run(models, uses_spare_time=self.uses_spare_time and models is None)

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
        draft = solve_each(whole, caps_for(first_stage, whole.n_resources), hints)
        reporter.keep_at_worst(draft)
        starts = presolved.restrict(first_stage, draft.used)
        for incumbent, start in zip(incumbents, starts, strict=True):
            incumbent.restart_from(*start)
