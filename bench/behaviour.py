"""Threads, stopping and memory over time: ``python bench/behaviour.py -h``. Needs Linux."""

import argparse
import os
import signal
import statistics
import threading
import time
from pathlib import Path

import evfw
from evfw import generate

METHODS = ("auto", "paper", "exact")
STOP_SECONDS = (0.3, 1.1, 2.6, 11)  # the later ones meet the steps that only spare time allows


def threads(files: list[Path]) -> None:
    """Two threads against one: the best of five runs each, taken in turn."""
    for method in METHODS[:2]:
        ratios = []
        for file in files:
            problem = evfw.read(file)
            runs = [
                [evfw.solve(problem, method=method, threads=count).seconds for count in (1, 2)]
                for _ in range(5)
            ]
            one, two = map(min, zip(*runs, strict=True))
            ratios.append(one / two)
            print(f"{method} {file.name}: {one:.4f} s, {two:.4f} s, {ratios[-1]:.2f} x", flush=True)
        print(f"{method}: {statistics.geometric_mean(ratios):.2f} x in the geometric mean")


def stopping(files: list[Path]) -> None:
    """How long a result takes after the time limit, and after Ctrl-C."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    for file in files:
        problem = evfw.read(file)
        for method in METHODS:
            try:
                late = [lateness(problem, method, after) for after in STOP_SECONDS]
            except evfw.InputError as refusal:
                print(f"{method} {file.name}: {refusal}")
                continue
            limit, interrupt = map(max, zip(*late, strict=True))
            print(f"{method} {file.name}: limit +{limit:.3f} s, Ctrl-C +{interrupt:.3f} s")


def lateness(problem: evfw.Problem, method: str, after: float) -> tuple[float, float]:
    start = time.perf_counter()
    limited = evfw.solve(problem, method=method, time_limit=after)
    past_limit = time.perf_counter() - start - after
    if limited.stop_reason != "time_limit":
        return 0.0, 0.0
    timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    evfw.solve(problem, method=method, time_limit=100 * after)
    timer.cancel()
    return past_limit, time.perf_counter() - start - after


def memory(files: list[Path]) -> None:
    """Resident memory over a thousand solves with each method."""
    problems = [evfw.read(file) for file in files]
    problems = problems or [generate.scenarios(generate.grid(6, 6), 8, per_resource=True)]
    for method in METHODS:
        resident = []
        for count in range(1, 1001):
            evfw.solve(problems[count % len(problems)], method=method, seed=count)
            if count in (100, 500, 1000):
                pages = int(Path("/proc/self/statm").read_text().split()[1])
                resident.append(f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.1f} MB after {count}")
        print(f"{method}: {', '.join(resident)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    for measure in (threads, stopping, memory):
        command = commands.add_parser(measure.__name__, help=measure.__doc__)
        command.add_argument("files", nargs="*" if measure is memory else "+", type=Path)
        command.set_defaults(measure=measure)
    args = parser.parse_args()
    args.measure(args.files)


if __name__ == "__main__":
    main()
