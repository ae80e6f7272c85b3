"""Charts of a search's progress and of a plan's costs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from evfw.analysis.evaluation import Evaluation, rising_costs
from evfw.analysis.frontier import Frontier
from evfw.errors import InputError
from evfw.plotting.style import INK, LATER, NOW, UNUSED, axes_or_new, matplotlib, percent
from evfw.result import Result, Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_history(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best cost, or under risk the best objective, and the lower bound against time.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 10, root=0)
    >>> ax = evfw.plotting.plot_history(evfw.solve(problem), ax=Figure().add_subplot())
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    ax = _chart(ax, "seconds", _minimised(result))
    steps = [*result.history, Step("end", result.seconds, result.objective, result.lower_bound)]
    states = [(step.seconds, step.cost, step.lower_bound) for step in steps]
    seconds, costs, bounds = np.array(states, np.float64).T
    style: dict[str, Any] = {"where": "post", "linewidth": 2, "marker": "o", "markevery": [-1]}
    ax.step(seconds, costs, color=NOW, label=f"best plan: {_plain(result.objective)}", **style)
    if result.lower_bound is not None:
        # A bound of 0 says nothing, and would flatten the rest.
        bounds[:-1][bounds[:-1] == 0] = np.nan
        label = f"lower bound: {_plain(result.lower_bound)} (gap {result.gap:.2%})"
        ax.step(seconds, bounds, color=LATER, label=label, **style)
        ax.fill_between(seconds, bounds, costs, step="post", color=UNUSED, alpha=0.4, linewidth=0)
        # Nor may the first weak bounds hide how the run ends.
        span = costs.max() - result.lower_bound
        if 0 < span < result.lower_bound - np.nanmin(bounds):
            ax.set_ylim(result.lower_bound - span, costs.max() + 0.1 * span)
    if seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
        if seconds[-1] < 1000 * seconds[0]:
            ax.xaxis.set_major_locator(matplotlib("ticker").LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(_plain)
    return _with_legend(ax)


def plot_costs(evaluation: Evaluation, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution of total cost over the scenarios, with its mean and its CVaR.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 100, root=0)
    >>> ax = evfw.plotting.plot_costs(evfw.evaluate(problem, [0, 1]), ax=Figure().add_subplot())
    """
    if not isinstance(evaluation, Evaluation):
        raise InputError(f"expected what evfw.evaluate returns, not {type(evaluation).__name__}")
    ax = _chart(ax, "total cost", "probability")
    costs, probabilities = rising_costs(evaluation)
    margin = max(0.0, 0.01 * (costs[-1] or 1) - np.ptp(costs))
    count = int(np.clip(np.sqrt(len(costs)), 12, 50))
    bins = np.linspace(costs[0] - margin, costs[-1] + margin, count + 1)
    ax.hist(costs, bins.tolist(), weights=probabilities, color="#a9c1dc", edgecolor="white")
    ax.yaxis.set_major_formatter(percent)
    ax.locator_params(axis="x", nbins=6)
    for name, cost, color, dashes in (
        ("mean", evaluation.mean, NOW, "-"),
        ("mean if buying nothing now", evaluation.buy_none, INK, ":"),
        ("mean of the dearest 5% (CVaR)", evaluation.cvar(0.95), LATER, "--"),
    ):
        if cost is not None:
            label = f"{name}: {_plain(cost)}"
            ax.axvline(cost, color=color, linestyle=dashes, linewidth=2, label=label)
    return _with_legend(ax)


def plot_frontier(frontier: Frontier, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the objective and its bound against the budget, or CVaR against the expected cost.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 10, root=0, inflation=3)
    >>> frontier = evfw.frontier(problem, budgets=[0, 200, 400])
    >>> ax = evfw.plotting.plot_frontier(frontier, ax=Figure().add_subplot())
    """
    if not isinstance(frontier, Frontier):
        raise InputError(f"expected what evfw.frontier returns, not {type(frontier).__name__}")
    table, last = frontier.table, frontier.results[-1]
    style: dict[str, Any] = {"color": NOW, "linewidth": 2, "marker": "o", "label": "best plan"}
    if "risk_weight" in table:
        tail = (
            "dearest outcomes" if last.risk is None else f"dearest {percent(1 - last.risk.level)}"
        )
        ax = _chart(ax, "expected cost", f"mean of the {tail} (CVaR)")
        ax.plot(table["cost"], table["cvar"], **style)
        _name_points(ax, table["cost"], table["cvar"], table["risk_weight"])
        ax.margins(0.12)
        return ax
    ax = _chart(ax, "budget", _minimised(last))
    budgets = np.array(table["budget"])
    objectives = np.array([result.objective for result in frontier.results])
    bounds = np.array(table["lower_bound"], np.float64)
    capped = np.isfinite(budgets)
    ax.plot(budgets[capped], objectives[capped], **style)
    ax.plot(budgets[capped], bounds[capped], "_--", color=LATER, label="lower bound")
    if not capped.all():
        label = f"without a budget: spends {_plain(table['first_stage_cost'][-1])} now"
        ax.axhline(last.objective, color=INK, linestyle=":", label=label)
    return _with_legend(ax)


def _name_points(ax: "Axes", xs: list[float], ys: list[float], weights: list[float]) -> None:
    """Weights whose plans lie too near to tell apart share a name."""
    points = np.column_stack([xs, ys])
    near = 0.04 * np.ptp(points, axis=0) + 1e-9 * points.max(axis=0)
    first = 0
    for index in range(1, len(points) + 1):
        if index == len(points) or (abs(points[index] - points[first]) > near).any():
            until = f" to {weights[index - 1]:g}" if index - 1 > first else ""
            name = f"weight {weights[first]:g}{until}"
            ax.annotate(name, points[first], (6, 6), textcoords="offset points", fontsize="small")
            first = index


def _minimised(result: Result) -> str:
    return "expected cost" if result.risk is None else "objective, with risk"


def _plain(number: float, _tick: object = None) -> str:
    """With thousands marked, and without an exponent unless that is long overdue."""
    return f"{number:,.0f}" if 1e6 <= number < 1e15 else f"{number:,.7g}"


def _with_legend(ax: "Axes") -> "Axes":
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, ncols=2, fontsize="small")
    return ax


def _chart(ax: "Axes | None", x_label: str, y_label: str) -> "Axes":
    ax = axes_or_new(ax, (8, 4.5))
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.spines[["top", "right"]].set_visible(False)
    ax.xaxis.set_major_formatter(_plain)
    ax.yaxis.set_major_formatter(_plain)
    return ax
