"""The scenario set whose blocks are on the workers of a Dask cluster."""

import asyncio
import itertools
import pickle
import time
import weakref
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any, Concatenate

from evfw._core.block import Block
from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.cluster import wire
from evfw.cluster.crew import Crew, check_client, logger
from evfw.cluster.host import Host
from evfw.cluster.journal import Journal
from evfw.cluster.shares import Shares
from evfw.problems.base import Problem
from evfw.search.scenarios import Answer, Args, Held, Part, ScenarioSet

_JOURNAL_BYTES_IN_MEMORY = 1 << 24
_POLL_SECONDS = 0.02
# The plan must not wait for a worker that is slow to confirm; its lease frees it anyway.
_DISMISS_SECONDS = 0.2


@dataclass
class Traffic:
    """What a run's calls have cost, after the scenarios were placed."""

    calls: int = 0
    bytes_to_each_worker: int = 0
    bytes_from_all_workers: int = 0
    seconds_waiting: float = 0.0
    seconds_working: float = 0.0  # of each call's slowest worker


@contextmanager
def open_cluster(
    client: Any,
    problem: Problem,
    first_stage_costs: Floats,
    *,
    seed: int,
    threads: int | None,
    watch: Watch,
) -> Iterator[ScenarioSet]:
    """Place the scenarios on the workers, each with `threads` or else its own, until leaving."""
    check_client(client)
    loop, crew = client.loop.asyncio_loop, Crew(client)
    with SpooledTemporaryFile(_JOURNAL_BYTES_IN_MEMORY) as file:
        shares = Shares(crew, Journal(file), problem, first_stage_costs, seed, threads)
        try:
            scenarios = ClusterScenarios(problem, first_stage_costs, seed, watch, loop, shares)
            yield scenarios
            logger.info("%s", scenarios.traffic, extra={"traffic": scenarios.traffic})
        finally:
            if loop.is_running():
                wait([asyncio.run_coroutine_threadsafe(crew.dismiss(), loop)], _DISMISS_SECONDS)


class ClusterScenarios(ScenarioSet):
    """The blocking face of `Shares`. While it waits it minds the clock and Ctrl-C for them."""

    def __init__(
        self,
        problem: Problem,
        first_stage_costs: Floats,
        seed: int,
        watch: Watch,
        loop: asyncio.AbstractEventLoop,
        shares: Shares,
    ) -> None:
        super().__init__(first_stage_costs, problem.probabilities, problem._unit, seed)
        self._watch = watch
        self._loop = loop
        self._shares = shares
        self._names = itertools.count(1)
        self._released: list[int] = []
        self._has_stopped = False
        self.traffic = Traffic()
        self.offers_bound = all(self.ask(0, wire.order(Host.offers_bound)))
        self.traffic = Traffic()

    def hold(
        self,
        make: Callable[Concatenate[Block, Args], Part],
        /,
        *args: Args.args,
        **kwargs: Args.kwargs,
    ) -> Held[Part]:
        name = next(self._names)
        held: Held[Part] = _HeldThere(self, name)
        weakref.finalize(held, self._released.append, name)
        self.ask(name, wire.order(Host.hold, name, make, args, kwargs))
        return held

    def ask(self, name: int, order: bytes) -> list[Any]:
        """Every block's answer to an order, in scenario order."""
        started = time.perf_counter()
        release = [self._released.pop() for _ in range(len(self._released))]
        self._pass_on_stop()
        replies = self._await(self._shares.ask(name, order, release))
        self.traffic.calls += 1
        self.traffic.bytes_to_each_worker += len(order)
        self.traffic.bytes_from_all_workers += sum(len(reply["answer"]) for reply in replies)
        self.traffic.seconds_waiting += time.perf_counter() - started
        self.traffic.seconds_working += max(reply["seconds"] for reply in replies)
        return [answer for reply in replies for answer in pickle.loads(reply["answer"])]

    def _await(self, work: Coroutine[Any, Any, Answer]) -> Answer:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            while not wait([future], _POLL_SECONDS).done:
                if not self._loop.is_running():
                    raise ConnectionError("the Dask client was closed during the run")
                self._pass_on_stop()
        finally:
            future.cancel()
        self._watch.raise_failure()
        if isinstance(error := future.exception(), wire.WorkerError):
            error.raise_original()
        return future.result()

    def _pass_on_stop(self) -> None:
        if not self._has_stopped and self._watch.is_expired:
            self._has_stopped = True
            self._loop.call_soon_threadsafe(self._shares.stop)


class _HeldThere(Held[Part]):
    def __init__(self, scenarios: ClusterScenarios, name: int) -> None:
        self._scenarios = scenarios
        self._name = name

    def call(self, method: Callable[..., Answer], /, *args: Any, **kwargs: Any) -> list[Answer]:
        order = wire.order(Host.call, self._name, method, args, kwargs)
        return self._scenarios.ask(self._name, order)
