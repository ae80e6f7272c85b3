"""The flags of every command that searches, and the Python options that they become."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from evfw.errors import InputError
from evfw.risk import CVaR


def search_flags(command: ArgumentParser) -> _ArgumentGroup:
    """Add the flags that `search_options` reads. Returns their group, to add more."""
    group = command.add_argument_group("search")
    add = group.add_argument
    add("--method", choices=("auto", "paper", "exact"), default="auto", help="default: auto")
    add("--time-limit", type=float, metavar="SECONDS", help="go on improving for this long")
    add("--gap", type=float, default=0.0, help="work for this proven gap, such as 0.01 for 1%%")
    add("--budget", type=float, metavar="AMOUNT", help="spend at most this much now")
    add(
        "--cvar",
        type=float,
        metavar="LEVEL",
        help="minimise the mean cost of the dearest outcomes: 0.9 for the worst 10%%",
    )
    add(
        "--cvar-weight",
        type=float,
        metavar="W",
        help="minimise (1 - W) * mean + W * CVaR instead (default: 1)",
    )
    return group


def search_options(args: Namespace) -> dict[str, Any]:
    """Keyword arguments for `solve`."""
    options = {"method": args.method, "time_limit": args.time_limit, "gap": args.gap}
    if args.budget is not None:
        options["budget"] = args.budget
    if args.cvar is not None:
        options["risk"] = CVaR(args.cvar, 1.0 if args.cvar_weight is None else args.cvar_weight)
    elif args.cvar_weight is not None:
        raise InputError("--cvar-weight needs --cvar LEVEL")
    return options


def running_flags(command: ArgumentParser) -> _ArgumentGroup:
    """Add the flags that `running` reads. Returns their group, to add more."""
    group = command.add_argument_group("running")
    add = group.add_argument
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add(
        "--threads", type=int, metavar="N", help="default: OMP_NUM_THREADS, or all that are allowed"
    )
    add("--scheduler", metavar="ADDRESS", help="work on the Dask cluster of this scheduler")
    return group


@contextmanager
def running(args: Namespace) -> Iterator[dict[str, Any]]:
    """The options that `solve` and `evaluate` share."""
    options = {"seed": args.seed, "threads": args.threads}
    if args.scheduler is None:
        yield options
    else:
        from evfw.cluster.crew import connect

        with connect(args.scheduler) as client:
            yield options | {"client": client}
