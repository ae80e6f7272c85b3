"""A plan drawn on its network."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from evfw.analysis.export import (
    check_network,
    check_plan,
    check_scenario,
    probability_added,
    probability_by_item,
    unserved_rows,
)
from evfw.arrays import Floats, Indices
from evfw.plotting.layout import node_positions
from evfw.plotting.style import (
    INK,
    LATER,
    LEFT_OUT,
    NOW,
    SOURCE,
    UNUSED,
    axes_or_new,
    matplotlib,
    percent,
)
from evfw.problems.steiner import SteinerData, SteinerProblem
from evfw.result import Plan, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHADES = ("#fdc98a", "#f58b1f", "#b3300b")
_MOST_NAMED_NODES = 60
_LONGEST_NAME = 24
_SIDES = np.exp(0.25j * np.pi * np.array([2, 6, 0, 4, 1, 3, 7, 5]))

_layouts: "WeakKeyDictionary[SteinerProblem, Floats]" = WeakKeyDictionary()


def plot_plan(problem: SteinerProblem, plan: Result | Plan, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the network: bold what is bought now, and the rest shaded by probability of use.

    A terminal's size shows how likely it is, and a cross's how likely it is to be left out.
    Sources are squares. Nodes without a position are laid out.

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
    shades = matplotlib("colors").LinearSegmentedColormap.from_list("use", _SHADES)
    lines = drawing.edges(later, 1.2 + 1.6 * chance[later], array=chance[later], cmap=shades)
    lines.set_clim(0, chance.max() or 1)
    if len(later):
        ticker = matplotlib("ticker")
        bar = drawing.ax.figure.colorbar(
            lines,
            ax=drawing.ax,
            shrink=0.5,
            fraction=0.04,
            pad=0.04,
            format=ticker.FuncFormatter(percent),
        )
        bar.set_ticks(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        bar.set_label("probability of use")
        bar.ax.spines[:].set_visible(False)
    drawing.terminals(*probability_by_item(problem, drawing.data.terminals))
    drawing.left_out(
        *probability_by_item(problem, unserved_rows(problem, plan)), "left out (larger: likelier)"
    )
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
    drawing.edges(recourse[scenario], 2.4, color=LATER)
    drawing.terminals(drawing.data.terminals[scenario], 0.6)
    drawing.left_out(unserved_rows(problem, plan)[scenario], 0.6, "left out")
    drawing.ax.set_title(
        f"Scenario {scenario}, probability {percent(problem.probabilities[scenario])}"
    )
    return drawing.finish("bought in this scenario", "terminal")


@dataclass(frozen=True)
class _Drawing:
    """A network on an Axes. The more edges it has, the smaller the `scale` of lines and dots."""

    problem: SteinerProblem
    ax: "Axes"
    positions: Floats
    scale: float
    widths: Floats
    marks: list[dict[str, Any]] = field(default_factory=list)

    @classmethod
    def start(cls, problem: SteinerProblem, ax: "Axes | None", first_stage: Indices) -> "_Drawing":
        ax = axes_or_new(ax, (9, 7))
        if problem not in _layouts:
            _layouts[problem] = node_positions(problem)
        scale = float(np.clip((150 / problem.n_resources) ** 0.25, 0.2, 1.1))
        drawing = cls(problem, ax, _layouts[problem], scale, np.zeros(problem.n_resources))
        drawing.edges(np.arange(problem.n_resources), 0.9, color=UNUSED, zorder=1)
        drawing.edges(first_stage, 4.2, color=NOW, zorder=3)
        return drawing

    @property
    def data(self) -> SteinerData:
        return SteinerData.of(self.problem)

    def edges(self, edges: NDArray[Any], width: Floats | float, **style: Any) -> Any:
        self.widths[edges] = width
        network = self.data.network
        ends = np.column_stack([network.tails[edges], network.heads[edges]])
        lines = matplotlib("collections").LineCollection(
            self.positions[ends], linewidths=width * self.scale, capstyle="round", **style
        )
        return self.ax.add_collection(lines)

    def terminals(self, nodes: NDArray[Any], weights: NDArray[Any] | float) -> None:
        x, y = self.positions[nodes].T
        area = (14 + 110 * weights) * self.scale**3
        self.ax.scatter(x, y, area, "white", edgecolors=INK, linewidths=self.scale, zorder=4)
        if len(sources := self.data.sources):
            x, y = self.positions[sources].T
            area = max(70, 170 * self.scale**2)  # found at a glance, also in a city
            self.ax.scatter(x, y, area, SOURCE, marker="s", edgecolors=INK, zorder=4.5)
            self.marks.append({"label": "source", "marker": "s", "color": INK, "mfc": SOURCE})
            nodes = np.union1d(nodes, sources)
        if len(self.problem.nodes) <= _MOST_NAMED_NODES:
            nodes = np.flatnonzero(~np.isnan(self.positions[:, 0]))
        if len(nodes) <= _MOST_NAMED_NODES and self.scale > 0.6:
            for node in nodes.tolist():
                self._name(node)

    def left_out(self, nodes: NDArray[Any], weights: NDArray[Any] | float, label: str) -> None:
        if len(nodes):
            x, y = self.positions[nodes].T
            area = (10 + 60 * weights) * self.scale**2
            self.ax.scatter(x, y, area, LEFT_OUT, marker="x", linewidths=2 * self.scale, zorder=4.5)
            self.marks.append({"label": label, "marker": "x", "color": LEFT_OUT, "mew": 2})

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
            color=INK,
            path_effects=[matplotlib("patheffects").withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
            parse_math=False,
            usetex=False,
        )

    def _free_side(self, node: int) -> complex:
        """The direction in which a name covers the least ink."""
        tails, heads = self.data.network.tails, self.data.network.heads
        edges = np.flatnonzero((tails == node) ^ (heads == node))
        offsets = self.positions[tails[edges] + heads[edges] - node] - self.positions[node]
        # Text is wide and low, so an edge that runs upwards is sooner out of its way.
        directions = np.exp(1j * np.angle(offsets @ [1, 1.5j]))
        nearness = np.maximum((_SIDES[:, None] * directions.conj()).real, 0) ** 4
        return complex(_SIDES[(nearness @ self.widths[edges] ** 2).argmin()])

    def finish(self, later: str, terminal: str) -> "Axes":
        ax, line = self.ax, matplotlib("lines").Line2D
        keys = [
            line([], [], color=NOW, linewidth=4, label="bought now"),
            line([], [], color=LATER, linewidth=2, label=later),
            line([], [], color=UNUSED, linewidth=1, label="not used"),
            line([], [], color=INK, ls="", marker="o", markerfacecolor="white", label=terminal),
            *(line([], [], ls="", **mark) for mark in self.marks),
        ]
        ax.legend(
            handles=keys,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=1.5,
            ncols=(3 if self.marks else 4) if ax.bbox.width > 6 * ax.figure.dpi else 2,
            frameon=False,
            fontsize="small",
        )
        ax.set_aspect("equal")
        ax.autoscale_view()
        ax.set_axis_off()
        return ax
