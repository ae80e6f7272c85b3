"""The worker's side: blocks of scenarios, and the handler through which the caller reaches them."""

import asyncio
import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from evfw._core.block import Block
from evfw._core.watch import Watch
from evfw._version import __version__
from evfw.arrays import Floats
from evfw.cluster import wire
from evfw.search.scenarios import make_block
from evfw.search.threads import resolve_threads


class Host:
    """One share of the scenarios, and what the search holds on it. Orders are its methods."""

    def __init__(self) -> None:
        # No deadline: the caller's clock is the only one, and the caller says when to stop.
        self.watch = Watch()
        self._buffers: dict[int, NDArray[np.uint8]] = {}
        self._blocks: list[Block] = []
        self._held: dict[int, list[object]] = {}

    def receive(self, buffer: int, size: int, offset: int, data: bytes) -> None:
        """Take a slice of one of the large arrays that `build` needs."""
        if offset == 0:
            self._buffers[buffer] = np.empty(size, np.uint8)
        self._buffers[buffer][offset : offset + len(data)] = np.frombuffer(data, np.uint8)

    def build(
        self, pieces: bytes, first_stage_costs: Floats, unit: float | None, seed: int, threads: int
    ) -> None:
        buffers, self._buffers = self._buffers, {}
        threads = resolve_threads(threads)
        self._blocks = [
            make_block(load(), first_stage_costs, unit, starts, seed, threads, self.watch)
            for load, starts in pickle.loads(pieces, buffers=buffers.values())
        ]

    def offers_bound(self) -> list[bool]:
        return [block.heuristics[0].offers_bound for block in self._blocks]

    def hold(
        self, name: int, make: Callable[..., object], args: Sequence[Any], kwargs: dict[str, Any]
    ) -> list[None]:
        self._held[name] = [make(block, *args, **kwargs) for block in self._blocks]
        return []

    def call(
        self, name: int, method: Callable[..., object], args: Sequence[Any], kwargs: dict[str, Any]
    ) -> list[object]:
        return [method(part, *args, **kwargs) for part in self._held[name]]

    def obey(self, orders: Sequence[bytes], release: Sequence[int]) -> dict[str, object]:
        """Carry out orders, and reply with the last one's answer."""
        started = time.perf_counter()
        for name in release:
            self._held.pop(name, None)
        try:
            for order in orders:
                function, args = pickle.loads(order)
                answer = function(self, *args)
                self.watch.raise_failure()
            return {"answer": wire.dumps(answer), "seconds": time.perf_counter() - started}
        except BaseException as error:
            return {"error": wire.WorkerError.around(error).packed}


class Desk:
    """Answers callers on a worker's event loop. The work itself runs beside the loop."""

    def __init__(self) -> None:
        self.hosts: dict[str, Host] = {}
        self._leases: dict[str, asyncio.TimerHandle] = {}
        self._executors: dict[str, ThreadPoolExecutor] = {}
        self._executor_of_run: WeakValueDictionary[str, ThreadPoolExecutor] = WeakValueDictionary()

    async def handle(
        self,
        key: str,
        open_for: str | None = None,
        free: bool = False,
        stop: bool = False,
        orders: Sequence[bytes] = (),
        release: Sequence[int] = (),
    ) -> dict[str, object]:
        if open_for is not None:
            self._open(key, open_for)
        if free:
            self._free(key)
        if key not in self.hosts:
            return {"gone": True}
        host, loop = self.hosts[key], asyncio.get_running_loop()
        if key in self._leases:
            self._leases[key].cancel()
        self._leases[key] = loop.call_later(wire.LEASE_SECONDS, self._free, key)
        if stop:
            host.watch.stop()
        if not orders:
            return {}
        reply = await loop.run_in_executor(self._executors[key], host.obey, orders, release)
        # Freeing cuts kernels short, so what they returned must not pass for an answer.
        return reply if key in self.hosts else {"gone": True}

    def _open(self, key: str, run: str) -> None:
        # The shares of one run take turns, since each uses all of the worker's threads.
        self._executors[key] = self._executor_of_run.setdefault(run, ThreadPoolExecutor(1, "evfw"))
        self.hosts[key] = Host()

    def _free(self, key: str) -> None:
        if key in self.hosts:
            self.hosts.pop(key).watch.stop()
            self._leases.pop(key).cancel()
            del self._executors[key]


def open_desk(dask_worker: Any) -> str:
    """Make a worker answer evfw's messages, and return its version of evfw."""
    if wire.HANDLER not in dask_worker.handlers:
        dask_worker.handlers[wire.HANDLER] = Desk().handle
    return __version__
