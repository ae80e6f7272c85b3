"""A few scenarios that stand for many, as a problem of their own."""

from dataclasses import replace

import numpy as np

from evfw.arrays import Floats, Indices
from evfw.search.auto.context import Context
from evfw.search.scenarios import LocalScenarios


def draw_sample(weights: Floats, size: int, random: np.random.Generator) -> tuple[Indices, Floats]:
    """Scenarios and their shares. They are evenly spaced, so a likely one is never missed."""
    points = (np.arange(size) + random.random()) / size
    kept, counts = np.unique(np.searchsorted(np.cumsum(weights)[:-1], points), return_counts=True)
    return kept.astype(np.int32), counts / size


def context_of_sample(context: Context) -> Context | None:
    """For a search on this machine. None if the problem offers no sample."""
    part, scenarios, settings = context.part, context.scenarios, context.settings
    sample = draw_sample(scenarios.probabilities, settings.sampled_scenarios, context.random)
    if (problem := part.problem._subset(*sample)) is None:
        return None
    own = LocalScenarios(
        problem, part.first_stage_costs, scenarios.seed, scenarios.threads, context.watch
    )
    return Context(replace(part, problem=problem), own, context.watch, replace(settings, samples=0))
