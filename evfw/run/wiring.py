"""Choose where the scenarios live: on this machine's threads, or on a cluster."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.common.options import check_integer
from evfw.problems.base import Problem
from evfw.search.scenarios import LocalScenarios, ScenarioSet
from evfw.search.threads import resolve_threads

# A part with fewer prices is solved here sooner than it could be sent to a cluster.
PRICES_WORTH_A_CLUSTER = 2**16
# Each thread has scratch memory in each part, so a small part gets only those that it can feed.
_PRICES_PER_THREAD = 400


def open_scenarios(
    problem: Problem,
    first_stage_costs: Floats,
    *,
    seed: int,
    threads: int | None,
    watch: Watch,
    client: Any,
    is_part: bool = False,
) -> AbstractContextManager[ScenarioSet]:
    """The scenarios of `problem`, facing the given first-stage costs. Checks its options."""
    seed = check_integer("seed", seed, 0, 2**64 - 1)
    if threads is not None:
        threads = check_integer("threads", threads, 1)
    if client is None:
        threads = resolve_threads(threads)
        if is_part:
            n_prices = problem.n_scenarios * problem.n_resources
            threads = min(threads, max(2, n_prices // _PRICES_PER_THREAD))
        return nullcontext(LocalScenarios(problem, first_stage_costs, seed, threads, watch))

    from evfw.cluster.scenarios import open_cluster

    return open_cluster(client, problem, first_stage_costs, seed=seed, threads=threads, watch=watch)
