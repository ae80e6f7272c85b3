"""The chromosomes that the second stage feeds back to the local search."""

import math

import numpy as np

from evfw._core.block import Block
from evfw._core.paper.evolution import Evolution
from evfw._core.vector.lanes import SIMD_PATHS, requested_path
from evfw.arrays import Floats, Indices, Mask, Offsets, Ragged
from evfw.common.limits import check_memory
from evfw.errors import InputError
from evfw.params import PaperParams, elites_and_mutants
from evfw.search.monitor import Draft
from evfw.search.scenarios import ScenarioSet


class Chromosomes:
    """Q[s] for every scenario, neutral at first, and the best plan that they have given."""

    def __init__(self, scenarios: ScenarioSet, params: PaperParams) -> None:
        self._first_stage_costs = scenarios.first_stage_costs
        self._held = scenarios.hold(_start_evolution, params)
        self._buy_none = float(self._held.total(Evolution.buy_none))
        self._steps = 0
        self._best_cost = math.inf
        self._best_first_stage = np.zeros(scenarios.n_resources, np.bool_)
        self.width = max(self._held.call(_width))

    def average_keys(self) -> Floats:
        """The sum of p[s] * Q[s][r] for each resource, up to a common factor."""
        return self._held.total(Evolution.average_keys)

    def fitness(self, first_stage: Mask) -> float:
        """F(R0), or infinity once time is up."""
        return float(self._held.total(Evolution.evaluate, first_stage))

    def fitness_after_flips(self, first_stage: Mask, resources: Indices, kept: Mask) -> Floats:
        """F after flipping each resource in turn. A flip is undone at once, unless it is kept."""
        return self._held.total(Evolution.try_flips, first_stage, resources, kept)

    def evolve(self, first_stage: Mask, generations: int) -> float:
        """Replace each Q[s] by the best of a BRKGA seeded with it. Return the plan's cost."""
        self._steps += 1
        fitness = self._held.total(Evolution.evolve, first_stage, generations, self._steps)
        cost = math.fsum(self._first_stage_costs[first_stage].tolist()) + float(fitness)
        if cost < self._best_cost:
            self._best_cost, self._best_first_stage = cost, first_stage
            self._held.call(_keep_as_best)
        return cost

    def have_changed(self) -> bool:
        """Whether the last `evolve` gave any scenario another chromosome."""
        return any(self._held.call(_has_new_keys))

    def restore_best(self) -> Mask:
        """Go back to the best plan's chromosomes, and return its first stage."""
        self._held.call(_restore_best)
        return self._best_first_stage

    @property
    def best_cost(self) -> float:
        return min(self._best_cost, self._buy_none)

    def best_plan(self) -> Draft:
        """The best plan so far. Buying nothing stands in until one costs no more than that."""
        buy_none = self._buy_none < self._best_cost
        parts = self._held.call(_plan, buy_none)
        return Draft(
            np.flatnonzero(self._best_first_stage & (not buy_none)).astype(np.int32),
            Ragged.stack(Ragged(starts, resources) for starts, resources, _ in parts),
            np.concatenate([service for _, _, service in parts]),
        )


# What follows runs where the scenarios are.


def _start_evolution(block: Block, params: PaperParams) -> Evolution:
    if (path := requested_path()) not in SIMD_PATHS:
        raise InputError(f"EVFW_SIMD is {path!r}, but this CPU offers {', '.join(SIMD_PATHS)}")
    # A key has two bytes. Scenarios hold a current and a best chromosome, and three solutions.
    bytes_per_resource = 4.4 * block.n_scenarios + 4 * block.threads * params.population_size
    check_memory(bytes_per_resource * block.n_resources, "the paper's method")
    n_elites, n_mutants = elites_and_mutants(params)
    return Evolution(
        block,
        alpha=params.alpha,
        size=params.population_size,
        n_elites=n_elites,
        n_mutants=n_mutants,
        elite_bias=params.elite_bias,
    )


def _width(evolution: Evolution) -> int:
    return evolution.width


def _has_new_keys(evolution: Evolution) -> bool:
    return evolution.archive.has_new_keys()


def _keep_as_best(evolution: Evolution) -> None:
    evolution.archive.keep_as_best()


def _restore_best(evolution: Evolution) -> None:
    evolution.archive.restore_best()


def _plan(evolution: Evolution, buy_none: bool) -> tuple[Offsets, Indices, Floats]:
    return evolution.archive.plan(buy_none)
