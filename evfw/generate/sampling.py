"""Random scenarios over any built-in problem."""

import math
import reprlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Mask, Ragged
from evfw.common import limits
from evfw.common.options import check_integer, check_number
from evfw.errors import InputError
from evfw.generate.draws import Independent, Stratified
from evfw.generate.seeds import seeded_generator
from evfw.kinds import kind_of
from evfw.kinds.demand import Demand
from evfw.kinds.kind import AnyProblem
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.problems.connectivity import components
from evfw.problems.costs import check_costs
from evfw.problems.steiner import SteinerData

_Range: TypeAlias = float | tuple[float, float]

_TERMINAL_PROBABILITY = 0.3
_INFLATION = (1.1, 1.3)


def scenarios(
    problem: AnyProblem,
    n_scenarios: int,
    *,
    terminal_probability: _Range | Mapping[Any, _Range] | None = None,
    other_probability: float = 0.0,
    root: Hashable | None = None,
    inflation: _Range | None = None,
    per_resource: bool = False,
    stratified: bool = False,
    seed: int = 0,
) -> AnyProblem:
    """Draw equally likely scenarios over the resources and first-stage costs of `problem`.

    A plan for `problem` can be evaluated on the new one. Sources stay, and a terminal takes its
    penalty from one of the scenarios that have it. For set cover read "element" for terminal,
    and for facility location "customer".

    Parameters
    ----------
    problem : SteinerProblem, SetCoverProblem or FacilityLocationProblem
    n_scenarios : int
    terminal_probability : float, (float, float) or mapping, optional
        The chance of each terminal that `problem` has in any scenario, or a chance by label.
        By default 0.3 if `problem` has one scenario, and else each terminal's chance there.
        A range makes the take-up uncertain: each scenario draws one level in it, evenly, for all
        its terminals. Given that level, terminals are drawn independently.
    other_probability : float
        The chance of each remaining node that can be reached from the terminals.
    root : label, optional
        A terminal of every scenario.
    inflation : float or (float, float), optional
        A factor on the first-stage costs, or the range to draw it from evenly. By default
        1.1 to 1.3; but if `problem` has several scenarios and `per_resource` is off, each new
        scenario takes the prices of one of those.
    per_resource : bool
        Draw a factor for each resource in each scenario, which makes a cost matrix.
    stratified : bool
        Give each terminal its share of the scenarios, to within one, and spread the take-up and
        the prices evenly. A plan then has less luck of the draw to fit itself to.
    seed : int

    Examples
    --------
    >>> import evfw
    >>> town = evfw.generate.grid(4, 5)
    >>> evfw.generate.scenarios(town, 50, root=0, inflation=(1.2, 2.0), seed=1)
    <SteinerProblem: 31 resources, 50 scenarios>
    """
    n_scenarios = check_integer("n_scenarios", n_scenarios, 1, limits.MAX_SCENARIOS)
    if not isinstance(stratified, bool | np.bool_):
        raise InputError(f"stratified must be True or False, not {reprlib.repr(stratified)}")
    # A stream for each, so that a change to the prices leaves the terminals as they were.
    for_sites, for_prices, for_penalties = seeded_generator(seed).spawn(3)
    draws = Stratified if stratified else Independent
    known = kind_of(problem).demand()
    seen = _frequencies(problem, known)
    low, high = _chances(problem, known.labels, seen, terminal_probability, other_probability, root)
    matrix, factors = _draw_prices(problem, inflation, per_resource, draws(for_prices, n_scenarios))
    rows = draws(for_sites, n_scenarios).sites(low, high)

    now = problem.first_stage_costs
    costs = check_costs(now, matrix, factors, None, n_scenarios=n_scenarios, noun="resource")
    penalties = _draw_penalties(known, problem.probabilities, rows, for_penalties)
    demand = Demand(known.labels, rows, _usual_amounts(problem, seen)[rows.items], penalties)
    keep_sources = stratified or (low < high).any() or not _loses_root(problem, rows)
    return kind_of(problem).with_scenarios(demand, costs, keep_sources=bool(keep_sources))


def _frequencies(problem: Problem, known: Demand) -> Floats:
    if (amounts := kind_of(problem).amounts) is not None:
        # Another order of summing would change the last digit of a seed's demands.
        return problem.probabilities @ (amounts > 0)
    return known.mean(problem.probabilities)


def _loses_root(problem: Problem, rows: Ragged) -> bool:
    """Whether the draws left out a file's root, which the first release took for any terminal."""
    network = kind_of(problem).as_network
    if network is None or not (data := SteinerData.of(network)).source_is_root:
        return False
    if data.penalties is not None or np.isin(rows.items, data.sources).sum() == len(rows):
        return False
    warn(
        f"the file's root {network.sources[0]!r} was drawn like any terminal, so the new problem "
        "has no source; name it as the root to keep it in every scenario"
    )
    return True


def _chances(
    problem: Problem,
    labels: Sequence[Hashable],
    seen: Floats,
    terminal_probability: _Range | Mapping[Any, _Range] | None,
    other_probability: float,
    root: Hashable | None,
) -> tuple[Floats, Floats]:
    """The two ends of each site's chance."""
    by_label = {}
    if isinstance(terminal_probability, Mapping):
        by_label, terminal_probability = dict(terminal_probability), 0.0
        seen = np.zeros_like(seen)
    elif terminal_probability is None and problem.n_scenarios == 1:
        terminal_probability = _TERMINAL_PROBABILITY
    chances, named = np.column_stack([seen, seen]), seen > 0
    if terminal_probability is not None:
        chances[named] = _chance_range("terminal_probability", terminal_probability)
    fixed = [*by_label.items(), *([] if root is None else [(root, 1.0)])]
    index = {label: i for i, label in enumerate(labels)} if fixed else {}
    for label, chance in fixed:
        if not isinstance(label, Hashable) or label not in index:
            raise InputError(f"the problem has no node, element or customer {reprlib.repr(label)}")
        chances[index[label]] = _chance_range(f"the probability of {label!r}", chance)
        named[index[label]] = True
    if other := check_number("other_probability", other_probability, 0, 1):
        chances[~named & _reachable(problem, chances[:, 1] > 0)] = other
    return chances[:, 0], chances[:, 1]


def _reachable(problem: Problem, terminals: Mask) -> Mask:
    """The nodes that can be joined to a source, else to `terminals`, else the largest part."""
    if (network := kind_of(problem).as_network) is None:
        return np.ones_like(terminals)
    data, on_sale = SteinerData.of(network), np.isfinite(problem.first_stage_costs)
    part = components(len(terminals), data.network.tails[on_sale], data.network.heads[on_sale])
    if len(data.sources) and not data.source_is_root:
        return np.isin(part, part[data.sources])
    return np.isin(part, part[terminals] if terminals.any() else np.bincount(part).argmax())


def _usual_amounts(problem: Problem, seen: Floats) -> Floats:
    """A customer that is drawn has its mean demand when present in `problem`, or else 1."""
    if (amounts := kind_of(problem).amounts) is None:
        return np.ones_like(seen)
    expected = problem.probabilities @ amounts
    usual: Floats = np.divide(expected, seen, out=np.ones_like(seen), where=seen > 0)
    return usual


def _draw_penalties(
    known: Demand, probabilities: Floats, rows: Ragged, random: np.random.Generator
) -> Floats | None:
    """Each drawn site's penalty, from a random one of the known scenarios that have the site."""
    if known.penalties is None:
        return None
    by_site = np.argsort(known.rows.items, kind="stable")
    starts = np.searchsorted(known.rows.items[by_site], np.arange(len(known.labels) + 1))
    mass = np.append(0.0, np.cumsum(probabilities[known.rows.owners[by_site]]))
    first, stop = starts[rows.items], starts[rows.items + 1]
    picks = np.searchsorted(mass, random.uniform(mass[first], mass[stop]), side="right") - 1
    if len(new := np.unique(rows.items[first == stop])):
        names = reprlib.repr([known.labels[site] for site in new.tolist()])
        warn(f"{names} are in no scenario of the problem, so have no penalty and must be served")
    return np.where(first < stop, known.penalties[by_site[np.clip(picks, first, stop - 1)]], np.inf)


def _draw_prices(
    problem: Problem,
    inflation: _Range | None,
    per_resource: bool,
    draws: Independent,
) -> tuple[NDArray[Any] | None, Floats | None]:
    """A cost matrix or inflation factors."""
    resample = inflation is None and not per_resource and problem.n_scenarios > 1
    if per_resource or (resample and problem.inflation is None):
        n_prices = draws.n_scenarios * problem.n_resources
        limits.check_memory(16 * n_prices, "the matrix of scenario costs")
    if resample:
        picks = draws.choice(problem.probabilities)
        if problem.inflation is not None:
            return None, problem.inflation[picks]
        assert problem.scenario_costs is not None
        return problem.scenario_costs[picks], None
    low, high = _inflation_range(_INFLATION if inflation is None else inflation)
    if not per_resource:
        return None, draws.uniform(low, high)
    matrix = draws.uniform(low, high, problem.n_resources)
    matrix *= problem.first_stage_costs
    return matrix, None


def _ends(value: Any) -> list[Any]:
    return list(value) if isinstance(value, tuple | list | np.ndarray) else [value] * 2


def _chance_range(name: str, value: Any) -> list[float]:
    ends = [check_number(name, end, 0, 1) for end in _ends(value)]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(
            f"{name} must be a chance or a range (low, high), not {reprlib.repr(value)}"
        )
    return ends


def _inflation_range(inflation: Any) -> tuple[float, float]:
    factors = [check_number("inflation", end, 0) for end in _ends(inflation)]
    if len(factors) != 2 or not 0 < factors[0] <= factors[1] < math.inf:
        raise InputError(
            "inflation must be a positive factor or a range (low, high), "
            f"not {reprlib.repr(inflation)}"
        )
    return factors[0], factors[1]
