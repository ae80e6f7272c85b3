"""Random draws for a set of scenarios: each on its own, or stratified over the set."""

import numpy as np
from numpy.typing import NDArray

from evfw.arrays import Floats, Indices, Ragged
from evfw.common import limits
from evfw.problems.checks import SLICE


class Independent:
    def __init__(self, random: np.random.Generator, n_scenarios: int) -> None:
        self._random, self.n_scenarios = random, n_scenarios

    def uniform(self, low: float, high: float, *columns: int) -> Floats:
        """A number for each scenario, or a row of them."""
        return self._random.uniform(low, high, (self.n_scenarios, *columns))

    def choice(self, probabilities: Floats) -> NDArray[np.integer]:
        """An index for each scenario."""
        return self._random.choice(len(probabilities), self.n_scenarios, p=probabilities)

    def sites(self, low: Floats, high: Floats) -> Ragged:
        """Each scenario's sites. One draw for a scenario sets all chances between their ends."""
        limits.check_memory(40 * self.n_scenarios * high.sum(), "the scenarios' demand")
        candidates = np.flatnonzero(high).astype(np.int32)
        levels = self.uniform(0, 1) if (low < high).any() else np.zeros(self.n_scenarios)
        return self._sites(candidates, low[candidates], (high - low)[candidates], levels)

    def _sites(self, candidates: Indices, low: Floats, spread: Floats, levels: Floats) -> Ragged:
        batch = max(1, SLICE // max(1, len(candidates)))
        parts = []
        for start in range(0, self.n_scenarios, batch):
            chances = low + np.outer(levels[start : start + batch], spread)
            drawn = self._random.random(chances.shape) < chances
            parts.append(Ragged.from_lengths(drawn.sum(axis=1), candidates[np.nonzero(drawn)[1]]))
        return Ragged.stack(parts)


class Stratified(Independent):
    """A Latin hypercube. Each scenario alone is distributed as an independent one is."""

    def uniform(self, low: float, high: float, *columns: int) -> Floats:
        values = self._random.random((*columns, self.n_scenarios))
        values += np.arange(self.n_scenarios)
        self._random.permuted(values, axis=-1, out=values)
        values *= (high - low) / self.n_scenarios
        values += low
        return values.T

    def choice(self, probabilities: Floats) -> NDArray[np.integer]:
        ends = np.cumsum(probabilities)
        return np.searchsorted(ends[:-1], self.uniform(0, ends[-1]), side="right")

    def _sites(self, candidates: Indices, low: Floats, spread: Floats, levels: Floats) -> Ragged:
        # Systematic sampling: a site adds up its chances over the scenarios, in an order of its
        # own, and is drawn each time that the sum passes a whole number.
        count = self.n_scenarios
        batch = max(1, SLICE // count)
        keys = [np.empty(0, np.int64)]
        for start in range(0, len(candidates), batch):
            part = slice(start, start + batch)
            sites = candidates[part]
            order = self._random.permuted(np.tile(np.arange(count), (len(sites), 1)), axis=1)
            chances = np.broadcast_to(low[part, None], order.shape)
            if spread.any():
                chances = chances + spread[part, None] * levels[order]
            sums = np.cumsum(chances, axis=1)
            sums += self._random.random((len(sites), 1))
            np.floor(sums, out=sums)
            drawn = chances >= 1
            drawn[:, 0] |= sums[:, 0] > 0
            drawn[:, 1:] |= sums[:, 1:] > sums[:, :-1]
            places = np.flatnonzero(drawn)
            keys.append(order.take(places).astype(np.int64) << 32 | sites[places // count])
        pairs = np.sort(np.concatenate(keys))
        lengths = np.diff(np.searchsorted(pairs, np.arange(count + 1, dtype=np.int64) << 32))
        return Ragged.from_lengths(lengths, pairs & 0xFFFFFFFF)
