"""Scenarios that are drawn from an outlook, with all money in today's value."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evfw.arrays import Floats, Ragged
from evfw.common.limits import MAX_SCENARIOS, check_memory
from evfw.common.options import check_integer
from evfw.generate.sampling import scenarios
from evfw.gis import columns
from evfw.gis.layers import Layer
from evfw.gis.outlook import Amount, Case, Outlook
from evfw.gis.tags import text_of
from evfw.problems.checks import warn
from evfw.problems.costs import Costs
from evfw.problems.steiner import SteinerData, SteinerProblem

# Odd, and with many bits set, so that no case draws with another's seed.
_SEED_STRIDE = 0x9E3779B97F4A7C15


@dataclass(frozen=True, eq=False)
class Town:
    """What scenarios need of a network. `later_costs` is NaN where a segment follows inflation."""

    segments: Any
    sites: Any
    site_layer: Layer
    sources: list[str]
    positions: dict[str, tuple[float, float]]
    later_costs: Floats

    def site_numbers(self, option: str, value: Amount, **limits: Any) -> Floats:
        rows = self.sites["row"].to_numpy() - 1
        return columns.numbers(self.site_layer, rows, option, value, **limits)

    def site_chances(self, name: str) -> Floats:
        """From a column of chances, or of yes and no."""
        cells = columns.column(self.site_layer, "take_up", name).tolist()
        if not {"yes", "true"} & {text_of(cell).lower() for cell in cells}:
            return self.site_numbers("take_up", name, most=1)
        rows = self.sites["row"].to_numpy() - 1
        return columns.flags(self.site_layer, rows, "take_up", name).astype(np.float64)


class Futures:
    """A site's penalty is what serving it would bring: its revenue less its connection."""

    def __init__(self, town: Town, outlook: Outlook) -> None:
        self.town, self.outlook = town, outlook
        self._labels = labels = town.sites["node"].tolist()
        self._chances = [self._chances_in(case) for case in outlook.cases]
        if (highest := max(case.inflation[1] for case in outlook.cases)) < 1:
            warn(f"an inflation of {highest:g} makes digging cheaper later: it is a factor")
        revenues = self._revenues()
        fees = outlook.discount * town.site_numbers("connection_cost", outlook.connection_cost or 0)
        stakes = np.maximum(0, revenues - fees)
        pairs = zip(labels, stakes.tolist(), strict=True)
        self._everyone = SteinerProblem(
            list(zip(town.segments["from"].tolist(), town.segments["to"].tolist(), strict=True)),
            town.segments["cost"].to_numpy(),
            None,
            [labels],
            inflation=highest,
            positions=town.positions,
            sources=town.sources,
            penalties={label: stake for label, stake in pairs if stake < math.inf} or None,
        )
        self.node_numbers = {label: i for i, label in enumerate(self._everyone.nodes)}
        self.site_nodes = np.array([self.node_numbers[label] for label in labels], np.int32)
        self.stakes = self.by_node(stakes)
        self._incomes = self.by_node(np.where(stakes < math.inf, stakes, -fees))
        self.later_costs = outlook.discount * town.later_costs

    def by_node(self, by_site: Floats) -> Floats:
        amounts = np.zeros(len(self.node_numbers))
        amounts[self.site_nodes] = by_site
        return amounts

    def draw(self, n_scenarios: int, seed: int, level: float | None = None) -> SteinerProblem:
        """Stratified, with all prices following inflation. See `_chances_at` for a `level`."""
        cases, discount = self.outlook.cases, self.outlook.discount
        n_scenarios = check_integer("n_scenarios", n_scenarios, 1, MAX_SCENARIOS)
        parts = []
        for index, (case, chances) in enumerate(zip(cases, self._chances, strict=True)):
            if level is not None:
                chances = _chances_at(level, chances)
            is_certain = not (chances % 1).any() and not np.ptp(chances, axis=1).any()
            is_one_future = len(cases) > 1 and is_certain and not np.ptp(case.inflation)
            wanted: Any = tuple(chances[0])
            if isinstance(case.take_up, str):
                wanted = dict(zip(self._labels, chances.tolist(), strict=True))
            part = scenarios(
                self._everyone,
                1 if is_one_future else max(1, round(case.probability * n_scenarios)),
                terminal_probability=wanted,
                inflation=(discount * case.inflation[0], discount * case.inflation[1]),
                stratified=True,
                seed=(seed + index * _SEED_STRIDE) % 2**64 if index else seed,
            )
            parts.append(part)
        return parts[0] if len(parts) == 1 else _mixture(parts, cases)

    def priced(self, problem: SteinerProblem) -> SteinerProblem:
        """With the later prices that some streets have of their own, in place of digging's."""
        if not (has_own := ~np.isnan(self.later_costs)).any():
            return problem
        assert problem.inflation is not None
        check_memory(16 * problem.n_scenarios * problem.n_resources, "each street's later price")
        digging = self._everyone.first_stage_costs
        matrix = np.outer(problem.inflation, problem.first_stage_costs - digging * has_own)
        matrix[:, has_own] += self.later_costs[has_own]
        costs = Costs(problem.first_stage_costs, matrix, None, problem.probabilities)
        return replace(SteinerData.of(problem), costs=costs).build(SteinerProblem)

    def incomes(self, problem: SteinerProblem) -> Floats | None:
        """Each scenario's profit is this less its cost. None if that is always 0."""
        if not self._incomes.any():
            return None
        terminals = SteinerData.of(problem).terminals
        sums = np.bincount(terminals.owners, self._incomes[terminals.items], len(terminals))
        return sums.astype(np.float64)

    def take_up_at(self, level: float) -> float:
        """The share of the sites that is expected to sign up."""
        pairs = zip(self.outlook.cases, self._chances, strict=True)
        return sum(case.probability * float(_chances_at(level, own).mean()) for case, own in pairs)

    def _chances_in(self, case: Case) -> Floats:
        """The two ends of each site's chance. The market does not move a signed contract."""
        if not isinstance(case.take_up, str):
            return np.tile(case.take_up, (len(self._labels), 1))
        own = self.town.site_chances(case.take_up)[:, np.newaxis]
        return np.where(own == 1, 1.0, np.minimum(1.0, own * self.outlook.market_range))

    def _revenues(self) -> Floats:
        """Infinite for a site that must be served."""
        outlook, numbers = self.outlook, self.town.site_numbers
        if outlook.margin is not None:
            margins = numbers("margin", outlook.margin, blank=math.inf)
            is_given = margins < math.inf
            margins[is_given] *= outlook.discount * outlook.annuity
            return margins
        if outlook.revenue is not None:
            return outlook.discount * numbers("revenue", outlook.revenue, blank=math.inf)
        return np.full(len(self._labels), math.inf)


def _chances_at(level: float, chances: Floats) -> Floats:
    """Level 1 is each site's mean chance. At 0 nobody signs up, and at 2 all who may."""
    mean = chances.mean(axis=1, keepdims=True).repeat(2, axis=1)
    moved = mean * level if level <= 1 else mean + (level - 1) * (1 - mean)
    # Only beside other sites is a certain answer a contract or a refusal.
    result: Floats = np.where((mean % 1 == 0) & (np.ptp(mean) > 0), mean, moved)
    return result


def _mixture(parts: list[SteinerProblem], cases: list[Case]) -> SteinerProblem:
    data = [SteinerData.of(part) for part in parts]
    shares = [
        case.probability * part.probabilities for case, part in zip(cases, parts, strict=True)
    ]
    inflation = np.concatenate([np.asarray(part.inflation) for part in parts])
    penalties = [
        np.full(len(each.terminals.items), np.inf) if each.penalties is None else each.penalties
        for each in data
    ]
    return replace(
        data[0],
        terminals=Ragged.stack(each.terminals for each in data),
        costs=Costs(parts[0].first_stage_costs, None, inflation, np.concatenate(shares)),
        penalties=np.concatenate(penalties),
    ).build(SteinerProblem)
