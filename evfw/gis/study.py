"""A plan for a network, judged on scenarios that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from evfw.analysis.evaluate import evaluate
from evfw.analysis.evaluation import Evaluation
from evfw.common.limits import MAX_SCENARIOS
from evfw.common.options import check_integer
from evfw.common.summary import Summarised
from evfw.errors import InputError
from evfw.gis.contest import Contest
from evfw.gis.findings import Findings, own_evaluation, planned_segments
from evfw.gis.maps import check_not_an_input, write_map
from evfw.gis.network import N_SCENARIOS, Network
from evfw.gis.outlook import Outlook, Range
from evfw.gis.report.page import write_page
from evfw.gis.wording import at_most, count, distance
from evfw.io.atomic import PathLike
from evfw.problems.checks import warn
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result, Step

# Flips a bit of the seed, so that no usual seed plans on another's fresh scenarios.
_FRESH = 1 << 63
# The name of the step that begins the evaluation, if Ctrl-C has ended the search.
AFTER_CTRL_C = "fresh scenarios, after Ctrl-C"


def plan(
    network: Network,
    *,
    take_up: Range | str,
    inflation: Range,
    revenue: float | str | None = None,
    n_scenarios: int = N_SCENARIOS,
    n_fresh: int = 500,
    connected: bool = True,
    seed: int = 0,
    callback: Callable[[Step], object] | None = None,
    **options: Any,
) -> "Study":
    """Decide what to dig now, and find what that costs in fresh scenarios.

    The search's plan gives way to one from many more scenarios, if that is better on others still.

    Parameters
    ----------
    network : Network
    take_up, inflation, revenue, n_scenarios, seed
        As for `Network.problem`.
    n_fresh : int
        How many more scenarios to draw for the figures.
    connected : bool
        Whatever is dug now leads back to a plant.
    callback : callable, optional
        As for `solve`. It goes on to get the steps of the evaluation, which it cannot stop.
    **options
        For `solve`, such as `budget`, `risk` and `time_limit`.

    Warns
    -----
    UserWarning
        If the evaluation fails. The plan is kept: see `Study.evaluation_error`.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected what gis.read_network returns, not {type(network).__name__}")
    n_fresh = check_integer("n_fresh", n_fresh, 1, MAX_SCENARIOS)
    outlook = Outlook(take_up, inflation, revenue)
    draw = network._sampler(outlook)
    options |= {"connected": connected, "seed": seed, "callback": callback}
    contest = Contest(draw, len(network.sites), n_scenarios, options)
    problem, result = contest.problem, contest.run()

    def relay(step: Step) -> None:
        if callback is not None:
            seconds = result.seconds + step.seconds
            # Its bound holds for this first stage only, and would pass for the search's.
            callback(Step(f"fresh scenarios: {step.name}", seconds, step.cost, None))

    running = {name: options[name] for name in ("threads", "client") if name in options}

    def on_fresh_scenarios() -> Study:
        if callback is not None:
            name = AFTER_CTRL_C if result.stop_reason == "interrupted" else "fresh scenarios"
            callback(Step(name, result.seconds, result.cost, None))
        fresh = draw(n_fresh, int(seed) ^ _FRESH)
        evaluation = evaluate(fresh, result, seed=seed, callback=relay, **running)
        segments = planned_segments(network, fresh, evaluation)
        return Study(network, problem, result, fresh, evaluation, segments, outlook)

    try:
        return on_fresh_scenarios()
    except KeyboardInterrupt:
        failure = "interrupted"
    except MemoryError:
        failure = "out of memory"
    except Exception as error:  # whatever it is, it must not cost the plan
        failure = str(error) or type(error).__name__
    warn(
        f"the evaluation on fresh scenarios failed ({failure}), so all figures are those of the "
        "planning scenarios, which flatter the plan"
    )
    own = own_evaluation(problem, result)
    segments = planned_segments(network, problem, own)
    return Study(network, problem, result, problem, own, segments, outlook, failure)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Summarised):
    """What `plan` returns.

    Attributes
    ----------
    network : Network
    problem, result : SteinerProblem, Result
        The scenarios that the plan was made for, and the plan with its bound.
    fresh, evaluation : SteinerProblem, Evaluation
        Other scenarios, and what the plan and the baselines cost in them.
    segments : GeoDataFrame
        The network's, with ``bought_now``, ``probability_of_use`` and ``status``.
    evaluation_error : str or None
        Why the evaluation failed, if it did. `fresh` is then `problem`, and `evaluation` has
        what the search found there, without baselines.
    """

    network: Network
    problem: SteinerProblem
    result: Result
    fresh: SteinerProblem
    evaluation: Evaluation
    segments: Any
    _outlook: Outlook
    evaluation_error: str | None = None

    def save_map(self, path: PathLike) -> None:
        """Write a GeoPackage (.gpkg), or GeoJSON (.geojson) in longitude and latitude."""
        write_map(path, self.segments, self.network)

    def save_report(
        self, path: PathLike, *, title: str = "Network plan", currency: str = ""
    ) -> None:
        """Write one HTML page that needs no other file. `currency` is shown after amounts."""
        check_not_an_input(path, self.network)
        write_page(path, self._findings(), title, currency)

    def __repr__(self) -> str:
        metres = self._findings().dug_now["length"].sum()
        return f"<Study: dig {distance(metres)} now, expected cost {self.evaluation.mean:.10g}>"

    def _findings(self) -> Findings:
        return Findings(
            self.network,
            self._outlook,
            self.result,
            self.fresh,
            self.evaluation,
            self.segments,
            is_fresh=self.evaluation_error is None,
        )

    def _summary(self) -> dict[str, str]:
        findings, result, evaluation = self._findings(), self.result, self.evaluation
        money, dug = findings.money, findings.dug_now
        now = f"{distance(dug['length'].sum())}, for {money(evaluation.first_stage_cost)}"
        budget = "" if result.budget is None else f" (budget {money(result.budget)})"
        basis = count(self.fresh.n_scenarios, "fresh scenario")
        if not findings.is_fresh:
            basis = f"its own {count(self.fresh.n_scenarios, 'scenario')}, so it may be more"
        elif evaluation.stop_reason is not None:
            basis += "; cut short, so it may be less"
        rows = self.network._summary() | {
            "Dig now": (now if len(dug) else "nothing") + budget,
            "Expected cost": f"{money(evaluation.mean)} in all (on {basis})",
            "Bad case": f"{money(findings.bad_case)} (1 future in 20 costs more)",
        }
        if evaluation.plan.unserved is not None:
            rows["Turned down"] = f"{findings.turned_down:,.1f} sites on average"
        for baseline in findings.baselines:
            saved, part = findings.saving(baseline)
            verdict = f"{'saves' if saved > 0 else 'costs another'} {money(abs(saved))}, or {part}"
            verdict = verdict if saved else "costs the same"
            remark = "over the budget" if baseline.is_over_budget else f"the plan {verdict}"
            rows[baseline.name] = f"{money(baseline.cost)} ({remark})"
        if result.gap is not None:
            proof = "optimal" if findings.is_optimal else f"within {at_most(result.gap)} of optimal"
            rows["Proven"] = f"{proof} for its {count(self.problem.n_scenarios, 'scenario')}"
        return rows | {"Stopped": f"{result.stop_reason}, after {result.seconds:.2f} s"}
