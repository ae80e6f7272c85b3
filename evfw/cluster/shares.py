"""Deals the scenarios out to workers, and deals again what a lost worker had."""

import asyncio
import pickle
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any
from uuid import uuid4

from evfw.arrays import Floats
from evfw.cluster import wire
from evfw.cluster.crew import Crew, Line, LineLostError, logger
from evfw.cluster.host import Host
from evfw.cluster.journal import Journal
from evfw.errors import ScenariosLost
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.search.scenarios import chunk_starts

# A call that kills every worker it meets, by using up its memory say, must not go on for ever.
_MOST_ATTEMPTS = 4
_SLICE_BYTES = 1 << 22


@dataclass(eq=False)
class Share:
    """A run of whole chunks on one worker. `starts` ends with the end of the last."""

    starts: Sequence[int]
    threads: int
    line: Line
    is_built: bool = False


class Shares:
    """All scenarios, spread over the workers. Lives on the client's event loop."""

    def __init__(
        self,
        crew: Crew,
        journal: Journal,
        problem: Problem,
        first_stage_costs: Floats,
        seed: int,
        threads: int | None,
    ) -> None:
        self._crew = crew
        self._journal = journal
        self._problem = problem
        self._first_stage_costs = first_stage_costs
        self._seed = seed
        self._threads = threads
        self._run = uuid4().hex
        self._shares: list[Share] = []
        self._names: set[int] = set()
        self._stopped = False
        self._is_recovering = False

    async def ask(self, name: int, order: bytes, release: Sequence[int]) -> list[dict[str, Any]]:
        """Give every share an order to the held object `name`. Replies are in scenario order."""
        self._names.difference_update(release)
        stopped = self._stopped
        replies: dict[Share, dict[str, Any]] = {}

        async def ask_one(share: Share) -> None:
            try:
                if not share.is_built:
                    await self._build(share)
                message = {"orders": [order], "release": release, "stop": self._stopped}
                replies[share] = await share.line.send(**message)
            except LineLostError:
                logger.warning("lost worker %s; its scenarios move to others", share.line.worker)
                self._crew.give_up_on(share.line)
                self._is_recovering = True

        if not self._shares:
            self._shares = await self._deal(_chunks_of(self._problem))
        for attempt in range(_MOST_ATTEMPTS):
            if attempt:
                self._shares = [
                    heir
                    for share in self._shares
                    for heir in ([share] if share in replies else await self._deal(share.starts))
                ]
            tasks = [asyncio.create_task(ask_one(s)) for s in self._shares if s not in replies]
            try:
                await asyncio.gather(*tasks)
            finally:
                for task in tasks:
                    task.cancel()
            if len(replies) == len(self._shares):
                # An order that was cut short is replayed in full, which can only do more.
                self._journal.append(name, order, stopped)
                self._names.add(name)
                self._is_recovering = False
                return [replies[share] for share in self._shares]
        raise ScenariosLost(
            f"workers were lost {_MOST_ATTEMPTS} times over the same step: "
            "their logs may tell why, and too little memory is the usual cause"
        )

    async def are_in_reach(self) -> bool:
        """Whether every share is on a worker that answers, and none has to be made again."""
        if self._is_recovering or not self._shares:
            return False
        return all(await asyncio.gather(*(share.line.answers() for share in self._shares)))

    def stop(self) -> None:
        """Make kernels return early. A share that is being rebuilt first catches up."""
        self._stopped = True
        for share in self._shares:
            if share.is_built:
                self._crew.tell(share.line, stop=True)

    async def _deal(self, starts: Sequence[int]) -> list[Share]:
        workers = await self._crew.workers()
        threads = {worker: self._threads or own for worker, own in workers.items()}
        return [
            Share(run, threads[worker], self._crew.line_to(worker))
            for worker, run in deal(starts, threads)
        ]

    async def _build(self, share: Share) -> None:
        await share.line.open(self._run)
        for order in self._building_orders(share):
            await share.line.send(orders=[order])
        for orders, stopped in self._journal.batches(self._names):
            await share.line.send(orders=orders, stop=stopped)
        share.is_built = True

    def _building_orders(self, share: Share) -> Iterator[bytes]:
        """Large arrays go slice by slice from where they lie, so the caller copies none whole."""
        large: list[memoryview] = []

        def stays_inline(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < _SLICE_BYTES:
                return True
            large.append(buffer.raw())
            return False

        internals, costs = Internals(self._problem), self._first_stage_costs
        pieces = wire.dumps(internals.pieces(share.starts, costs), buffer_callback=stays_inline)
        for index, buffer in enumerate(large):
            for offset in range(0, len(buffer), _SLICE_BYTES):
                data = bytes(buffer[offset : offset + _SLICE_BYTES])
                yield wire.order(Host.receive, index, len(buffer), offset, data)
        yield wire.order(Host.build, pieces, costs, internals.unit, self._seed, share.threads)


def deal(starts: Sequence[int], threads: Mapping[str, int]) -> list[tuple[str, Sequence[int]]]:
    """Cut chunks into runs, in proportion to each worker's threads. Some workers may get none."""
    per_thread = (starts[-1] - starts[0]) / sum(threads.values())
    cuts = [
        min(range(len(starts)), key=lambda chunk: abs(starts[chunk] - starts[0] - due * per_thread))
        for due in accumulate(threads.values(), initial=0)
    ]
    return [
        (worker, starts[first : last + 1])
        for worker, (first, last) in zip(threads, pairwise(cuts), strict=True)
        if first < last
    ]


def _chunks_of(problem: Problem) -> list[int]:
    return sorted({*chunk_starts(problem.n_scenarios), *Internals(problem).part_starts})
