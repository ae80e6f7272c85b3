"""Pictures of plans, searches and costs. Each function takes and returns a matplotlib Axes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices
from evfw.errors import InputError
from evfw.evaluation import Evaluation
from evfw.export import check_network, check_plan, check_scenario, probability_added
from evfw.extras import require
from evfw.layout import node_positions
from evfw.problems.steiner import SteinerProblem
from evfw.result import Plan, Result, Step

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_costs", "plot_history", "plot_plan", "plot_scenario"]

# Blue against orange can be told apart with any colour vision, and in grey.
_NOW, _LATER, _UNUSED, _INK = "#123c69", "#e8710a", "#d3d7dc", "#222222"
_SHADES = ("#fdc98a", "#f58b1f", "#b3300b")
_MOST_NAMED_NODES = 60
_LONGEST_NAME = 24
_SIDES = np.exp(0.25j * np.pi * np.array([2, 6, 0, 4, 1, 3, 7, 5]))

_layouts: "WeakKeyDictionary[SteinerProblem, Floats]" = WeakKeyDictionary()


def plot_plan(problem: SteinerProblem, plan: Result | Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the network: bold what is bought now, and the rest shaded by probability of use.

    A terminal's size shows how likely it is. Nodes without a position are laid out.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 10, root=0)
    >>> ax = evfw.plotting.plot_plan(problem, evfw.solve(problem), ax=Figure().add_subplot())
    """
    first_stage, recourse = check_plan(check_network(problem), plan)
    drawing = _Drawing.start(problem, ax, first_stage)
    chance = probability_added(problem, recourse)
    later = np.unique(recourse.items)
    later = later[np.argsort(chance[later], kind="stable")]
    shades = _matplotlib("colors").LinearSegmentedColormap.from_list("use", _SHADES)
    lines = drawing.edges(later, 1.2 + 1.6 * chance[later], array=chance[later], cmap=shades)
    lines.set_clim(0, chance.max() or 1)
    if len(later):
        ticker = _matplotlib("ticker")
        bar = drawing.ax.figure.colorbar(
            lines,
            ax=drawing.ax,
            shrink=0.5,
            fraction=0.04,
            pad=0.04,
            format=ticker.FuncFormatter(_percent),
        )
        bar.set_ticks(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        bar.set_label("probability of use")
        bar.ax.spines[:].set_visible(False)
    terminals = problem._terminals
    weights = problem.probabilities[terminals.owners]
    nodes = np.unique(terminals.items)
    drawing.terminals(nodes, np.bincount(terminals.items, weights)[nodes])
    return drawing.finish("bought later, if needed", "terminal (larger: likelier)")


def plot_scenario(
    problem: SteinerProblem, plan: Result | Plan, scenario: int, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw one scenario's terminals, what is bought now, and what the scenario adds.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 10, root=0)
    >>> ax = evfw.plotting.plot_scenario(problem, evfw.solve(problem), 3, ax=Figure().add_subplot())
    >>> ax.get_title()
    'Scenario 3, probability 10%'
    """
    first_stage, recourse = check_plan(check_network(problem), plan)
    scenario = check_scenario(problem, scenario)
    drawing = _Drawing.start(problem, ax, first_stage)
    drawing.edges(recourse[scenario], 2.4, color=_LATER)
    drawing.terminals(problem._terminals[scenario], 0.6)
    drawing.ax.set_title(
        f"Scenario {scenario}, probability {_percent(problem.probabilities[scenario])}"
    )
    return drawing.finish("bought in this scenario", "terminal")


def plot_history(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best cost and the lower bound against time.

    Examples
    --------
    >>> import evfw
    >>> from matplotlib.figure import Figure
    >>> problem = evfw.generate.scenarios(evfw.generate.grid(4, 5), 10, root=0)
    >>> ax = evfw.plotting.plot_history(evfw.solve(problem), ax=Figure().add_subplot())
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    ax = _chart(ax, "seconds", "expected cost")
    steps = [*result.history, Step("end", result.seconds, result.cost, result.lower_bound)]
    states = [(step.seconds, step.cost, step.lower_bound) for step in steps]
    seconds, costs, bounds = np.array(states, np.float64).T
    style: dict[str, Any] = {"where": "post", "linewidth": 2, "marker": "o", "markevery": [-1]}
    ax.step(seconds, costs, color=_NOW, label=f"best plan: {_plain(result.cost)}", **style)
    if result.lower_bound is not None:
        # A bound of 0 says nothing, and would flatten the rest.
        bounds[:-1][bounds[:-1] == 0] = np.nan
        label = f"lower bound: {_plain(result.lower_bound)} (gap {result.gap:.2%})"
        ax.step(seconds, bounds, color=_LATER, label=label, **style)
        ax.fill_between(seconds, bounds, costs, step="post", color=_UNUSED, alpha=0.4, linewidth=0)
        # Nor may the first weak bounds hide how the run ends.
        span = costs.max() - result.lower_bound
        if 0 < span < result.lower_bound - np.nanmin(bounds):
            ax.set_ylim(result.lower_bound - span, costs.max() + 0.1 * span)
    if seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
        if seconds[-1] < 1000 * seconds[0]:
            ax.xaxis.set_major_locator(_matplotlib("ticker").LogLocator(subs=(1, 2, 5)))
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
    costs, probabilities = evaluation._rising()
    margin = max(0.0, 0.01 * (costs[-1] or 1) - np.ptp(costs))
    count = int(np.clip(np.sqrt(len(costs)), 12, 50))
    bins = np.linspace(costs[0] - margin, costs[-1] + margin, count + 1)
    ax.hist(costs, bins.tolist(), weights=probabilities, color="#a9c1dc", edgecolor="white")
    ax.yaxis.set_major_formatter(_percent)
    ax.locator_params(axis="x", nbins=6)
    for name, cost, color, dashes in (
        ("mean", evaluation.mean, _NOW, "-"),
        ("mean if buying nothing now", evaluation.buy_none, _INK, ":"),
        ("mean of the dearest 5% (CVaR)", evaluation.cvar(0.95), _LATER, "--"),
    ):
        if cost is not None:
            label = f"{name}: {_plain(cost)}"
            ax.axvline(cost, color=color, linestyle=dashes, linewidth=2, label=label)
    return _with_legend(ax)


@dataclass(frozen=True)
class _Drawing:
    """A network on an Axes. The more edges it has, the smaller the `scale` of lines and dots."""

    problem: SteinerProblem
    ax: "Axes"
    positions: Floats
    scale: float
    widths: Floats

    @classmethod
    def start(cls, problem: SteinerProblem, ax: "Axes | None", first_stage: Indices) -> "_Drawing":
        ax = _axes(ax, (9, 7))
        if problem not in _layouts:
            _layouts[problem] = node_positions(problem)
        scale = float(np.clip((150 / problem.n_resources) ** 0.25, 0.2, 1.1))
        drawing = cls(problem, ax, _layouts[problem], scale, np.zeros(problem.n_resources))
        drawing.edges(np.arange(problem.n_resources), 0.9, color=_UNUSED, zorder=1)
        drawing.edges(first_stage, 4.2, color=_NOW, zorder=3)
        return drawing

    def edges(self, edges: NDArray[Any], width: Floats | float, **style: Any) -> Any:
        self.widths[edges] = width
        ends = np.column_stack([self.problem._tails[edges], self.problem._heads[edges]])
        lines = _matplotlib("collections").LineCollection(
            self.positions[ends], linewidths=width * self.scale, capstyle="round", **style
        )
        return self.ax.add_collection(lines)

    def terminals(self, nodes: NDArray[Any], weights: NDArray[Any] | float) -> None:
        x, y = self.positions[nodes].T
        area = (14 + 110 * weights) * self.scale**3
        self.ax.scatter(x, y, area, "white", edgecolors=_INK, linewidths=self.scale, zorder=4)
        if len(self.problem.nodes) <= _MOST_NAMED_NODES:
            nodes = np.flatnonzero(~np.isnan(self.positions[:, 0]))
        if len(nodes) <= _MOST_NAMED_NODES and self.scale > 0.6:
            for node in nodes.tolist():
                self._name(node)

    def _name(self, node: int) -> None:
        name = "".join(c if c.isprintable() else " " for c in str(self.problem.nodes[node]))
        side = self._free_side(node)
        self.ax.annotate(
            name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}...",
            self.positions[node],
            (7.5 * self.scale * side.real, 7.5 * self.scale * side.imag),
            textcoords="offset points",
            ha=("right", "center", "left")[1 + round(side.real)],
            va=("top", "center", "bottom")[1 + round(side.imag)],
            fontsize=8.5,
            color=_INK,
            path_effects=[_matplotlib("patheffects").withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
            parse_math=False,
            usetex=False,
        )

    def _free_side(self, node: int) -> complex:
        """The direction in which a name covers the least ink."""
        tails, heads = self.problem._tails, self.problem._heads
        edges = np.flatnonzero((tails == node) ^ (heads == node))
        offsets = self.positions[tails[edges] + heads[edges] - node] - self.positions[node]
        # Text is wide and low, so an edge that runs upwards is sooner out of its way.
        directions = np.exp(1j * np.angle(offsets @ [1, 1.5j]))
        nearness = np.maximum((_SIDES[:, None] * directions.conj()).real, 0) ** 4
        return complex(_SIDES[(nearness @ self.widths[edges] ** 2).argmin()])

    def finish(self, later: str, terminal: str) -> "Axes":
        ax, line = self.ax, _matplotlib("lines").Line2D
        keys = [
            line([], [], color=_NOW, linewidth=4, label="bought now"),
            line([], [], color=_LATER, linewidth=2, label=later),
            line([], [], color=_UNUSED, linewidth=1, label="not used"),
            line([], [], color=_INK, ls="", marker="o", markerfacecolor="white", label=terminal),
        ]
        ax.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=1.5,
            ncols=4 if ax.bbox.width > 6 * ax.figure.dpi else 2,
            frameon=False,
            fontsize="small",
        )
        ax.set_aspect("equal")
        ax.autoscale_view()
        ax.set_axis_off()
        return ax


def _matplotlib(module: str) -> Any:
    return require(f"matplotlib.{module}", extra="plot")


def _percent(share: float, _tick: object = None) -> str:
    return f"{100 * share:.3g}%"


def _plain(number: float, _tick: object = None) -> str:
    """With thousands marked, and without an exponent unless that is long overdue."""
    return f"{number:,.0f}" if 1e6 <= number < 1e15 else f"{number:,.7g}"


def _axes(ax: "Axes | None", inches: tuple[float, float]) -> "Axes":
    if ax is None:
        ax = _matplotlib("pyplot").figure(figsize=inches, layout="constrained").add_subplot()
    return ax


def _with_legend(ax: "Axes") -> "Axes":
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), frameon=False, ncols=2, fontsize="small")
    return ax


def _chart(ax: "Axes | None", x_label: str, y_label: str) -> "Axes":
    ax = _axes(ax, (8, 4.5))
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.spines[["top", "right"]].set_visible(False)
    ax.xaxis.set_major_formatter(_plain)
    ax.yaxis.set_major_formatter(_plain)
    return ax
