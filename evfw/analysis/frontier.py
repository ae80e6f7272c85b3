"""What each further sum buys: plans over a run of budgets, or of weights on risk."""

import html
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from evfw.analysis.evaluate import evaluate
from evfw.analysis.evaluation import outcomes_of
from evfw.common.options import check_number
from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.problems.checks import as_list
from evfw.result import Result
from evfw.risk import CVaR
from evfw.run.options import check_problem
from evfw.solve import solve

_LEVEL = 0.95
_SHARED_WITH_EVALUATE = ("seed", "threads", "time_limit", "client")
# Below this weight, an objective holds too few digits of the CVaR.
_LEAST_TELLING_WEIGHT = 1e-3


@dataclass(frozen=True, repr=False)
class Frontier:
    """The plans that `frontier` found. It prints as a table.

    Attributes
    ----------
    results : tuple of Result
        In rising order of budget or weight.
    table : dict
        Columns with a row for each result, as ``pandas.DataFrame`` accepts them: ``budget`` or
        ``risk_weight``, ``first_stage_cost``, ``cost``, ``lower_bound`` and ``gap``. With risk also
        ``cvar`` and ``objective``, and with penalties ``unserved``, the expected number left out.
        ``saving`` is by how much the row lowers the last row's objective, or over weights its
        CVaR. ``saving_per_unit`` divides it by the rise in ``first_stage_cost``, or over weights
        in ``cost``. Both are None where there is nothing to compare.
    """

    results: tuple[Result, ...]
    table: dict[str, list[Any]]

    def __repr__(self) -> str:
        return f"<Frontier: {len(self.results)} plans by {next(iter(self.table))}>"

    def __str__(self) -> str:
        columns = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in self._text()]
        return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))

    def _repr_html_(self) -> str:
        lines = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for number, row in enumerate(zip(*self._text(), strict=True))
            for tag in ["td" if number else "th"]
        )
        return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"

    def _text(self) -> Iterator[list[str]]:
        for name, column in self.table.items():
            style = {"gap": ".2%", "saving_per_unit": ".3g", "unserved": ".4g"}.get(name, ".8g")
            yield [name, *("" if value is None else format(value, style) for value in column)]


def frontier(
    problem: Problem,
    budgets: Iterable[float] | None = None,
    *,
    risk_weights: Iterable[float] | None = None,
    **options: Any,
) -> Frontier:
    """Solve for each budget, or for each weight on risk, starting from the plan before.

    Parameters
    ----------
    problem : Problem
    budgets : iterable of float, optional
        Caps on first-stage spending. ``math.inf`` is no cap.
    risk_weights : iterable of float, optional
        Instead of `budgets`: weights from 0 to 1 on the CVaR. Its level is that of ``risk=``,
        by default 0.95.
    **options
        As for `solve`. A time limit is for each solve.

    Returns
    -------
    Frontier
        After Ctrl-C, with the plans found so far.

    Examples
    --------
    >>> import evfw
    >>> edges = [("plant", "a"), ("a", "b")]
    >>> futures = [["plant", "a"], ["plant", "b"]]
    >>> problem = evfw.SteinerProblem(edges, [4, 2], None, futures, inflation=3)
    >>> table = evfw.frontier(problem, budgets=[0, 4, 6]).table
    >>> table["cost"], table["saving_per_unit"]
    ([15.0, 7.0, 6.0], [None, 2.0, 0.5])
    """
    check_problem(problem)
    if (budgets is None) == (risk_weights is None):
        raise InputError("give either budgets or risk_weights")
    if budgets is not None:
        if options.pop("budget", None) is not None:
            raise InputError("give either budget or budgets")
        name, values = "budget", _rising("budgets", budgets, math.inf)
        steps: list[dict[str, Any]] = [{"budget": x if x < math.inf else None} for x in values]
    else:
        risk = options.pop("risk", None) or CVaR(_LEVEL)
        if not isinstance(risk, CVaR):
            raise InputError(f"risk must be an evfw.CVaR, not {type(risk).__name__}")
        name, values = "risk_weight", _rising("risk_weights", risk_weights, 1)
        steps = [{"risk": replace(risk, weight=weight)} for weight in values]

    results: list[Result] = []
    rows = []
    # In rising order, each plan is within the next budget.
    with suppress(KeyboardInterrupt):
        for value, step in zip(values, steps, strict=True):
            chosen = options | step
            result = solve(problem, **chosen)
            rows.append({name: value, **_figures(problem, result, chosen)})
            results.append(result)
            options["initial"] = result
            if result.stop_reason == "interrupted":
                break
    if not results:
        raise KeyboardInterrupt
    table = {column: [row[column] for row in rows[: len(results)]] for column in rows[0]}
    return Frontier(tuple(results), table | _savings(table))


def _rising(name: str, values: Any, most: float) -> list[float]:
    given = as_list(values, name, ordered=False)
    if not given:
        raise InputError(f"{name} is empty")
    return sorted({check_number(f"each of {name}", value, 0, most) for value in given})


def _figures(problem: Problem, result: Result, options: dict[str, Any]) -> dict[str, Any]:
    spent = math.fsum(problem.first_stage_costs[result.plan.first_stage].tolist())
    row: dict[str, Any] = {"first_stage_cost": spent, "cost": result.cost}
    if (risk := options.get("risk")) is not None:
        if risk.weight >= _LEAST_TELLING_WEIGHT:
            row["cvar"] = (result.objective - (1 - risk.weight) * result.cost) / risk.weight
        else:
            running = {key: options[key] for key in _SHARED_WITH_EVALUATE if key in options}
            evaluation = evaluate(problem, result, baselines=False, **running)
            if evaluation.stop_reason == "interrupted":
                raise KeyboardInterrupt
            costs = outcomes_of(evaluation, result.incomes)
            row["cvar"] = replace(evaluation, costs=costs).cvar(risk.level)
        row["objective"] = result.objective
    row |= {"lower_bound": result.lower_bound, "gap": result.gap}
    if result.plan.unserved is not None:
        row["unserved"] = float(problem.probabilities @ list(map(len, result.plan.unserved)))
    return row


def _savings(table: dict[str, list[Any]]) -> dict[str, list[Any]]:
    if "budget" in table:
        lowered, paid = table.get("objective", table["cost"]), table["first_stage_cost"]
    else:
        lowered, paid = table["cvar"], table["cost"]
    savings = [_difference(before, after) for before, after in pairwise(lowered)]
    rises = [_difference(after, before) for before, after in pairwise(paid)]
    per_unit = [x / rise if rise > 0 else None for x, rise in zip(savings, rises, strict=True)]
    return {"saving": [None, *savings], "saving_per_unit": [None, *per_unit]}


def _difference(one: float, other: float) -> float:
    return 0.0 if math.isclose(one, other, rel_tol=1e-11) else one - other
