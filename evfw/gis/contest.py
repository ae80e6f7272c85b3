"""The search's plan against one from many more scenarios, judged on others still."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from evfw._core.watch import Watch
from evfw.analysis.evaluate import evaluate
from evfw.analysis.evaluation import Evaluation
from evfw.analysis.export import check_plan as arrays_of
from evfw.analysis.resampling import first_stage_from_layout, objective_of, with_plan
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.gis.futures import Futures
from evfw.gis.terms import check_against, terms_of
from evfw.problems.checks import warn
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result, Step
from evfw.run.options import FirstStage
from evfw.search.monitor import OPTIMAL_GAP
from evfw.search.threads import resolve_threads
from evfw.solve import solve

_STEP = "more scenarios"
# Each flips a bit of the seed, so that no usual seed plans on another's scenarios.
_FOR_LAYOUT, _FOR_JUDGING = 1 << 62, 1 << 61
_N_FOR_LAYOUT, _N_FOR_JUDGING = 1024, 200
# Scenarios times sites, which limits the memory.
_MOST_DRAWS = 2**25
# The contest takes about so many times as long as drawing the layout's scenarios.
_DRAWINGS_PER_CONTEST = 4
_MOST_OF_A_TIME_LIMIT = 0.25


class _CalledOff(Exception):
    """By the time limit or the callback."""


class Contest:
    """`options` are those of `solve`. Risk is taken of the loss."""

    def __init__(self, futures: Futures, n_scenarios: int, options: dict[str, Any]) -> None:
        self._futures, self._draw, self._seed = futures, futures.draw, options["seed"]
        self._n_for_layout = min(_N_FOR_LAYOUT, _MOST_DRAWS // max(1, len(futures.site_nodes)))
        began = time.perf_counter()
        self.problem = futures.priced(futures.draw(n_scenarios, self._seed))
        self._options: dict[str, Any] = options | {"incomes": futures.incomes(self.problem)}
        per_scenario = (time.perf_counter() - began) / n_scenarios
        self._seconds_needed = _DRAWINGS_PER_CONTEST * self._n_for_layout * per_scenario

    def run(self) -> Result:
        """The better plan, with its objective on `problem` and the search's bound."""
        options, limit = self._options, self._options.get("time_limit")
        limit = None if limit is None else check_number("time_limit", limit, 0)
        if not self._is_worthwhile(math.inf if limit is None else limit):
            return solve(self.problem, **options)
        self._watch = Watch(limit)
        if limit is not None:
            options["time_limit"] = limit - self._seconds_needed
        self._found = result = solve(self.problem, **options)
        if result.stop_reason in ("interrupted", "callback"):
            return result
        try:
            with suppress(_CalledOff, InputError, MemoryError):  # none may cost the search's plan
                result = self._winner()
        except KeyboardInterrupt:
            result = replace(result, stop_reason="interrupted")
        result = replace(result, seconds=self._watch.seconds)
        if (checkpoint := options.get("checkpoint")) is not None:
            try:
                result.save(checkpoint)
            except (OSError, ValueError) as error:
                warn(f"the checkpoint was not saved: {error}")
        return result

    def _is_worthwhile(self, limit: float) -> bool:
        return (
            self._options.get("method", "auto") == "auto"
            and self.problem.inflation is not None  # or so many prices would take too much memory
            and self._n_for_layout >= 2 * self.problem.n_scenarios
            and self._seconds_needed <= _MOST_OF_A_TIME_LIMIT * limit
        )

    def _winner(self) -> Result:
        problem, found, options = self.problem, self._found, self._options
        terms = terms_of(problem, options)
        self._go_on()
        many = self._draw(self._n_for_layout, int(self._seed) ^ _FOR_LAYOUT)
        rival = first_stage_from_layout(
            many,
            self._futures.incomes(many),
            problem,
            found,
            terms,
            seed=self._seed,
            threads=resolve_threads(options.get("threads")),
            watch=self._watch,
        )
        if rival.tolist() == found.plan.first_stage or not terms.allow(rival):
            return found
        self._go_on()
        unseen = self._draw(_N_FOR_JUDGING, int(self._seed) ^ _FOR_JUDGING)
        if self._objective(unseen, rival) >= self._objective(unseen, found) * (1 - OPTIMAL_GAP):
            return found
        result = with_plan(found, self._evaluate(problem, rival))
        if not self._keeps_promises(result):
            return found
        check_against(problem, terms, *arrays_of(problem, result))
        step = Step(_STEP, self._watch.seconds, result.objective, result.lower_bound)
        is_disproved = found.stop_reason == "optimal" and (result.gap or 0) > OPTIMAL_GAP
        reason = "converged" if is_disproved else found.stop_reason
        return replace(result, history=(*found.history, step), stop_reason=reason)

    def _keeps_promises(self, result: Result) -> bool:
        """Those of `gap` and `initial`, which speak of the planning scenarios."""
        gap, initial = self._options.get("gap"), self._options.get("initial")
        if gap and (result.gap is None or result.gap > gap):
            return False
        return initial is None or result.objective <= self._objective(self.problem, initial)

    def _objective(self, problem: SteinerProblem, first_stage: FirstStage) -> float:
        evaluation = self._evaluate(problem, first_stage)
        return objective_of(evaluation, self._found.risk, self._futures.incomes(problem))

    def _evaluate(self, problem: SteinerProblem, first_stage: FirstStage) -> Evaluation:
        self._go_on()
        evaluation = evaluate(
            problem,
            first_stage,
            baselines=False,
            seed=self._seed,
            threads=self._options.get("threads"),
            time_limit=self._watch.seconds_left,
        )
        if evaluation.stop_reason == "interrupted":
            raise KeyboardInterrupt
        if evaluation.stop_reason is not None:
            raise _CalledOff
        return evaluation

    def _go_on(self) -> None:
        found, callback = self._found, self._options.get("callback")
        step = Step(_STEP, self._watch.seconds, found.objective, found.lower_bound)
        if self._watch.is_expired or (callback is not None and callback(step)):
            raise _CalledOff
