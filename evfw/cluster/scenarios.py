"""The scenario set whose blocks are on the workers of a Dask cluster."""

import asyncio
import itertools
import pickle
import time
import weakref
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from tempfile import SpooledTemporaryFile
from typing import Any, Concatenate

from evfw._core.block import Block
from evfw._core.watch import Watch
from evfw.arrays import Floats
from evfw.cluster import wire
from evfw.cluster.crew import WAIT_FOR_WORKERS_SECONDS, Crew, check_client, logger
from evfw.cluster.host import Host
from evfw.cluster.journal import Journal
from evfw.cluster.shares import Shares
from evfw.common.limits import check_memory
from evfw.errors import InputError, ScenariosLost
from evfw.problems.base import Problem
from evfw.problems.checks import warn
from evfw.problems.internals import Internals
from evfw.search.scenarios import Answer, Args, Held, LocalScenarios, Part, ScenarioSet
from evfw.search.threads import resolve_threads

_JOURNAL_BYTES_IN_MEMORY = 1 << 24
_POLL_SECONDS = 0.02
_PING_SECONDS = 0.25
# Once the time is up, scenarios that have been out of reach for this long are given up.
_PATIENCE_SECONDS = 2.0
_BYTES_PER_PRICE = 14
_CLOSED = "the Dask client was closed during the run"
# The plan must not wait for a worker that is slow to confirm; its lease frees it anyway.
_DISMISS_SECONDS = 0.2

# The run that has last given up on each client. Its other parts need not wait all over again.
_given_up: weakref.WeakKeyDictionary[Any, Watch] = weakref.WeakKeyDictionary()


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
    fits_here = _fits_here(problem)
    if not (fits_here and _given_up.get(client) is watch):
        with SpooledTemporaryFile(_JOURNAL_BYTES_IN_MEMORY) as file, _crew_of(client) as crew:
            loop = client.loop.asyncio_loop
            shares = Shares(crew, Journal(file), problem, first_stage_costs, seed, threads)
            scenarios = ClusterScenarios(
                problem, first_stage_costs, seed, threads, watch, loop, shares
            )
            try:
                scenarios.place(_PATIENCE_SECONDS if fits_here else WAIT_FOR_WORKERS_SECONDS)
            except ScenariosLost as error:
                if not (fits_here and watch.is_expired):
                    raise
                warn(f"{error}, so a first plan is made on this machine")
                _given_up[client] = watch
            else:
                yield scenarios
                logger.info("%s", scenarios.traffic, extra={"traffic": scenarios.traffic})
                return
    yield LocalScenarios(problem, first_stage_costs, seed, resolve_threads(threads), watch)


@contextmanager
def _crew_of(client: Any) -> Iterator[Crew]:
    loop, crew = client.loop.asyncio_loop, Crew(client)
    try:
        yield crew
    finally:
        if loop.is_running():
            wait([asyncio.run_coroutine_threadsafe(crew.dismiss(), loop)], _DISMISS_SECONDS)


def _fits_here(problem: Problem) -> bool:
    try:
        check_memory(_BYTES_PER_PRICE * problem.n_scenarios * problem.n_resources, "a first plan")
    except InputError:
        return False
    return Internals(problem).is_at_hand


class ClusterScenarios(ScenarioSet):
    """The blocking face of `Shares`. While it waits it minds the clock and Ctrl-C for them."""

    may_be_lost = True

    def __init__(
        self,
        problem: Problem,
        first_stage_costs: Floats,
        seed: int,
        threads: int | None,
        watch: Watch,
        loop: asyncio.AbstractEventLoop,
        shares: Shares,
    ) -> None:
        super().__init__(first_stage_costs, problem.probabilities, Internals(problem).unit, seed)
        self.threads = resolve_threads(threads)
        self._watch = watch
        self._loop = loop
        self._shares = shares
        self._names = itertools.count(1)
        self._released: list[int] = []
        self._has_stopped = False
        self._patience = _PATIENCE_SECONDS
        self._loss: ScenariosLost | None = None
        self.traffic = Traffic()

    def place(self, patience: float) -> None:
        """Send the scenarios to the workers, with so much patience once the time is up."""
        self._patience = patience
        self.offers_bound = all(self.ask(0, wire.order(Host.offers_bound)))
        self._patience, self.traffic = _PATIENCE_SECONDS, Traffic()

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
        if self._loss is not None:
            raise self._loss
        started = time.perf_counter()
        release = [self._released.pop() for _ in range(len(self._released))]
        replies = self._await(self._shares.ask, name, order, release)
        self.traffic.calls += 1
        self.traffic.bytes_to_each_worker += len(order)
        self.traffic.bytes_from_all_workers += sum(len(reply["answer"]) for reply in replies)
        self.traffic.seconds_waiting += time.perf_counter() - started
        self.traffic.seconds_working += max(reply["seconds"] for reply in replies)
        return [answer for reply in replies for answer in pickle.loads(reply["answer"])]

    def _await(self, work: Callable[..., Coroutine[Any, Any, Answer]], *args: object) -> Answer:
        try:
            self._pass_on_stop()
            future = asyncio.run_coroutine_threadsafe(work(*args), self._loop)
            try:
                self._wait_for(future)
            finally:
                future.cancel()
            self._watch.raise_failure()
            if future.cancelled():
                raise ScenariosLost(_CLOSED)
            if not isinstance(error := future.exception(), wire.WorkerError):
                return future.result()
        except ScenariosLost as loss:
            self._loss = loss
            raise
        error.raise_original()

    def _wait_for(self, future: Future[Any]) -> None:
        """A call may outlast the time limit while workers are at it, as it may on one machine."""
        pinged = heard = time.monotonic()
        ping: Future[bool] | None = None
        while not wait([future], _POLL_SECONDS).done and not future.cancelled():
            self._pass_on_stop()
            now = time.monotonic()
            if ping is not None and ping.done():
                if not ping.cancelled() and ping.result():
                    heard = now
                ping = None
            if ping is None and now > pinged + _PING_SECONDS:
                ping = asyncio.run_coroutine_threadsafe(self._shares.are_in_reach(), self._loop)
                pinged = now
            if self._has_stopped and now > heard + self._patience:
                if ping is not None:
                    ping.cancel()
                raise ScenariosLost("the Dask workers were out of reach when the run had to stop")

    def _pass_on_stop(self) -> None:
        if not self._loop.is_running():
            raise ScenariosLost(_CLOSED)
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
