"""How the default method scales, on generated instances: ``python bench/scaling.py --help``.

Every solve runs in a fresh process, so that peak memory is its own. Needs Linux or macOS.
"""

import argparse
import logging
import os
import resource
import signal
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from logging.handlers import BufferingHandler
from multiprocessing import get_context
from typing import Any

import evfw
from evfw import generate

MEGABYTE = 1e6


@dataclass(frozen=True)
class Run:
    result: evfw.Result
    matrix_bytes: int
    peak_bytes: int  # above an interpreter that has solved a tiny problem

    def __str__(self) -> str:
        result = self.result
        return (
            f"{result.seconds:.2f} s, cost {result.cost:.6g}, gap {result.gap:.3%}, "
            f"{result.stop_reason}, peak {self.peak_bytes / MEGABYTE:.0f} MB = "
            f"{self.peak_bytes / self.matrix_bytes:.1f} x the cost matrix"
        )


def town(n_scenarios: int) -> evfw.SteinerProblem:
    """Like lin04 in size, prices and demand: a root, five likely terminals, about ten in all.

    A grid, since presolve would take a random network of that size to pieces.
    """
    return generate.scenarios(
        generate.grid(12, 12),
        n_scenarios,
        terminal_probability=dict.fromkeys(range(1, 6), 0.3),
        other_probability=0.05,
        root=0,
        inflation=(1.1, 1.5),
        per_resource=True,
    )


def city(n_edges: int, n_scenarios: int, n_terminals: int) -> evfw.SteinerProblem:
    """A street network, with about three edges at a node."""
    n_nodes = 2 * n_edges // 3
    graph = generate.geometric(n_nodes, n_edges)
    return generate.scenarios(
        graph, n_scenarios, terminal_probability=n_terminals / n_nodes, root=0, per_resource=True
    )


def peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def measure(make: Callable[[], evfw.Problem], options: dict[str, Any]) -> Run:
    evfw.solve(town(2))  # imports all that a solve needs
    before = peak_bytes()
    problem = make()
    result = evfw.solve(problem, **options)
    return Run(result, 8 * problem.n_scenarios * problem.n_resources, peak_bytes() - before)


def in_fresh_process(make: Callable[[], evfw.Problem], **options: Any) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, make, options).result()


def growth(args: argparse.Namespace) -> None:
    """Time and peak memory at ten times the scenarios."""
    runs = []
    for count in (args.scenarios // 10, args.scenarios):
        runs.append(in_fresh_process(partial(town, count), threads=args.threads))
        print(f"{count} scenarios: {runs[-1]}", flush=True)
    print(f"time grew {runs[1].result.seconds / runs[0].result.seconds:.1f} x")


def many(args: argparse.Namespace) -> None:
    """Time, gap and peak memory with very many scenarios."""
    run = in_fresh_process(partial(town, args.scenarios), threads=args.threads)
    print(f"{args.scenarios} scenarios: {run}")


def large(args: argparse.Namespace) -> None:
    """The first plan and the proven gap on a very large graph."""
    make = partial(city, args.edges, args.scenarios, args.terminals)
    for limit in args.limits:
        run = in_fresh_process(make, threads=args.threads, time_limit=limit)
        history = run.result.history
        near = [step.seconds for step in history if step.gap is not None and step.gap <= 0.05]
        print(f"{args.edges} edges, limit {limit:g} s: {run}")
        print(f"  first plan after {history[0].seconds:.2f} s; ", end="")
        print(f"gap of 5% after {near[0]:.2f} s" if near else "gap never down to 5%", flush=True)


def cluster(args: argparse.Namespace) -> None:
    """One-thread workers against one thread, with the traffic, and with a worker killed."""
    from distributed import Client, LocalCluster

    problem = town(args.scenarios)
    alone = evfw.solve(problem, threads=1)
    print(f"one thread: {alone.seconds:.2f} s", flush=True)

    def compare(name: str, result: evfw.Result) -> None:
        same = (result.plan, result.cost) == (alone.plan, alone.cost)
        speed = f"{result.seconds:.2f} s, {alone.seconds / result.seconds:.2f} x as fast"
        print(f"{name}: {speed}, {'the same' if same else 'ANOTHER'} plan", flush=True)

    log = BufferingHandler(sys.maxsize)
    logging.getLogger("evfw.cluster").addHandler(log)
    logging.getLogger("evfw.cluster").setLevel(logging.INFO)
    with (
        LocalCluster(
            n_workers=args.workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as workers,
        Client(workers) as client,
    ):
        evfw.solve(town(args.workers), client=client)  # the workers import evfw
        result = evfw.solve(problem, client=client)
        compare(f"{args.workers} workers", result)
        print_traffic(vars(log.buffer[-1])["traffic"], result.seconds, args.workers)

        victims = [min(client.run(os.getpid).values())]
        halfway = result.history[len(result.history) // 2]

        def kill_halfway(step: evfw.Step) -> None:
            if victims and (step.cost, step.lower_bound) == (halfway.cost, halfway.lower_bound):
                os.kill(victims.pop(), signal.SIGKILL)

        result = evfw.solve(problem, client=client, callback=kill_halfway)
        compare("no worker killed" if victims else "one killed halfway", result)


def print_traffic(traffic: Any, seconds: float, workers: int) -> None:
    """What was measured, and the estimate of docs/scaling.md that follows from it."""
    caller = seconds - traffic.seconds_waiting
    messages = traffic.seconds_waiting - traffic.seconds_working
    print(
        f"  {traffic.calls} calls, {traffic.bytes_to_each_worker / MEGABYTE:.1f} MB to each "
        f"worker, {traffic.bytes_from_all_workers / MEGABYTE:.1f} MB back from all\n"
        f"  slowest worker {traffic.seconds_working:.2f} s, caller {caller:.2f} s, "
        f"messages {messages:.2f} s ({1e3 * messages / traffic.calls:.2f} ms a call)"
    )
    work = workers * traffic.seconds_working
    print(f"  serial share {(caller + messages) / (caller + messages + work):.1%}")
    for count in (4, 8, 16, 32):
        best = work / count + caller + messages
        worst = work / count + caller + messages * count / workers
        print(f"  estimate for {count} workers: {best:.2f} to {worst:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    defaults: dict[Callable[[argparse.Namespace], None], dict[str, int | None]] = {
        growth: {"scenarios": 10_000, "threads": None},
        many: {"scenarios": 100_000, "threads": None},
        large: {"edges": 100_000, "scenarios": 20, "terminals": 1_000, "threads": None},
        cluster: {"scenarios": 10_000, "workers": 2},
    }
    for function, options in defaults.items():
        command = commands.add_parser(function.__name__, help=function.__doc__)
        command.set_defaults(run=function)
        for name, default in options.items():
            command.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
        if function is large:
            command.add_argument("--limits", type=float, nargs="+", default=[10, 300])
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
