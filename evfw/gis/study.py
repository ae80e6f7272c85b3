"""A plan for a network, judged on scenarios that it has not seen."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from evfw.analysis.evaluation import Evaluation
from evfw.arrays import Floats
from evfw.common.limits import MAX_SCENARIOS
from evfw.common.options import check_integer
from evfw.common.summary import Summarised
from evfw.errors import InputError
from evfw.gis.costing import Costing
from evfw.gis.edits import SavedMap
from evfw.gis.findings import Findings
from evfw.gis.maps import check_not_an_input, write_map
from evfw.gis.network import N_SCENARIOS, Network
from evfw.gis.outlook import Amount, Outlook, Range
from evfw.gis.report.page import write_page
from evfw.gis.report.sections import Sections
from evfw.gis.saved import save_study
from evfw.gis.sizing.catalogue import read_catalogue
from evfw.gis.sizing.costing import SizedCosting
from evfw.gis.sizing.pipework import Pipework
from evfw.gis.summary import summary_of
from evfw.gis.trial import Trial
from evfw.gis.wording import distance
from evfw.io.atomic import PathLike
from evfw.problems.checks import warn
from evfw.problems.steiner import SteinerProblem
from evfw.result import Result, Step


def plan(
    network: Network,
    *,
    take_up: Range | str | None = None,
    inflation: Range | None = None,
    revenue: Amount | None = None,
    n_scenarios: int = N_SCENARIOS,
    n_fresh: int = 500,
    connected: bool = True,
    seed: int = 0,
    callback: Callable[[Step], object] | None = None,
    market: Range | None = None,
    scenarios: Any = None,
    margin: Amount | None = None,
    years: float | None = None,
    connection_cost: Amount | None = None,
    discount_rate: float = 0.0,
    delay: float = 0.0,
    load: Amount | None = None,
    sizes: Any = None,
    simultaneity: float = 1.0,
    compare: Any = (),
    **options: Any,
) -> "Study":
    """Decide what to dig now, and find what that costs or earns in fresh scenarios.

    The search's plan gives way to one from many more scenarios, if that is better on others still.

    Parameters
    ----------
    network : Network
    take_up, inflation, market, scenarios, n_scenarios, seed
    revenue, margin, years, connection_cost, discount_rate, delay
        As for `Network.problem`.
    n_fresh : int
        How many more scenarios to draw for the figures.
    connected : bool
        Whatever is dug now leads back to a plant.
    callback : callable, optional
        As for `solve`. It goes on to get the steps of the evaluation, which it cannot stop.
    load, sizes : float or str, path or table, optional
        Each site's load, or their column, and a table with the columns ``size``, ``capacity``
        and ``cost`` of a metre. Routes then follow the load, and every pipe gets a size.
    simultaneity : float
        A pipe carries its largest site's load in full, and this share of the others'.
    compare : path or table, or a list of them
        Maps of this network, perhaps edited, to cost on the same fresh scenarios.
    **options
        For `solve`, such as `budget`, `risk` and `time_limit`. Risk is taken of the loss.

    Warns
    -----
    UserWarning
        If the evaluation fails. The plan is kept: see `Study.evaluation_error`.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected what gis.read_network returns, not {type(network).__name__}")
    n_fresh = check_integer("n_fresh", n_fresh, 1, MAX_SCENARIOS)
    seed = check_integer("seed", seed, 0, 2**64 - 1)
    money = margin, years, connection_cost, discount_rate, delay
    futures = network._futures(Outlook(take_up, inflation, revenue, market, scenarios, *money))
    options = _with_rules(network, options)
    options |= {"connected": connected, "seed": seed, "callback": callback}
    costing, names = Costing(futures, options), []
    if load is not None and sizes is not None:
        pipework = Pipework(futures, read_catalogue(sizes, simultaneity), load)
        costing, names = SizedCosting(pipework, options), pipework.catalogue.names
    elif load is not None or sizes is not None or simultaneity != 1:
        raise InputError("pipes with sizes need both load and sizes")
    compare = compare if isinstance(compare, list | tuple) else [compare]
    maps = [SavedMap(each, network.segments, names) for each in compare]

    costing.search(n_scenarios)
    trial = Trial(network, costing, options)
    try:
        return _study(costing, *trial.on_fresh_scenarios(n_fresh, maps))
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
    study = _study(costing, costing.problem, trial.on_own_scenarios())
    return replace(study, evaluation_error=failure)


def _with_rules(network: Network, options: dict[str, Any]) -> dict[str, Any]:
    """With the streets that must be dug now, and in a form that can be read more than once."""
    if "incomes" in options:
        raise InputError("a study finds the incomes itself, from revenue or margin")
    options = {
        name: list(value) if isinstance(value, Iterator) else value
        for name, value in options.items()
    }
    if len(network._required):
        options["require"] = [*network._required.tolist(), *options.get("require", ())]
    return options


def _study(costing: Costing, fresh: SteinerProblem, findings: Findings) -> "Study":
    planned = findings.network, costing.problem, costing.result
    return Study(*planned, fresh, findings.evaluation, findings.segments, findings)


@dataclass(frozen=True, eq=False, repr=False)
class Study(Summarised):
    """What `plan` returns.

    Attributes
    ----------
    network : Network
    problem, result : SteinerProblem, Result
        The scenarios that the plan was made for, and the plan with its bound. With sizes, the
        problem has the prices of digging alone, and the result's figures include the pipes.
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
    _findings: Findings
    evaluation_error: str | None = None

    @property
    def profits(self) -> Floats:
        """In each fresh scenario: revenue, less connections and all that is built."""
        return 0.0 - self._findings.losses.costs

    @property
    def break_even(self) -> float | None:
        """The take-up at which this plan's expected profit is 0. None if no take-up pays."""
        return self._findings.break_even

    @property
    def compared(self) -> dict[str, Evaluation]:
        """What each map that was given as `compare` costs in the fresh scenarios."""
        return {other.name: other.evaluation for other in self._findings.compared}

    def save_map(self, path: PathLike) -> None:
        """Write a GeoPackage (.gpkg), or GeoJSON (.geojson) in longitude and latitude."""
        write_map(path, self.segments, self.network)

    def save_report(
        self, path: PathLike, *, title: str = "Network plan", currency: str = ""
    ) -> None:
        """Write one HTML page that needs no other file. `currency` is shown after amounts."""
        check_not_an_input(path, self.network)
        write_page(path, str(title), Sections(self._findings, str(currency)).all(str(title)))

    def save(self, path: PathLike, *, title: str | None = None, currency: str = "") -> None:
        """Write its figures and assumptions as JSON, for `compare_studies`."""
        check_not_an_input(path, self.network)
        name = os.path.splitext(os.path.basename(path))[0] if title is None else str(title)
        save_study(path, self._findings, name, str(currency))

    def __repr__(self) -> str:
        findings = self._findings
        dug = distance(findings.dug_now["length"].sum())
        name, sign = ("profit", -1) if findings.is_profit else ("cost", 1)
        return f"<Study: dig {dug} now, expected {name} {sign * findings.losses.mean:z.10g}>"

    def _summary(self) -> dict[str, str]:
        return summary_of(self._findings)
