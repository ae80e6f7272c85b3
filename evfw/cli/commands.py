"""The commands that solve, evaluate and plot. Each returns its exit status."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

import evfw
from evfw import plotting
from evfw.analysis.export import probability_by_item, unserved_rows
from evfw.cli.files import (
    check_outputs,
    check_table,
    is_stream,
    load_problem,
)
from evfw.cli.options import running, search_options
from evfw.cli.overview import overview
from evfw.cli.progress import progress
from evfw.cli.streams import INTERRUPTED, SUCCESS, interrupts_held, show
from evfw.common.extras import require
from evfw.errors import InputError
from evfw.io.atomic import open_atomic
from evfw.io.tables import write_table
from evfw.kinds import kind_of
from evfw.problems.internals import Internals
from evfw.problems.steiner import SteinerData
from evfw.run.options import check_resources

_MOST_LISTED = 20
_PICTURE_INCHES = {"plan": (9, 7), "history": (8, 4.5), "costs": (8, 4.5)}
_DOTS_PER_INCH = 150


def solve(args: Namespace) -> int:
    params, search = _paper_params(args), search_options(args)
    if args.connected:
        search["connected"] = True
    check_outputs(args)
    check_table(args.table)
    problem = load_problem(args)
    initial = None if args.initial is None else _load_result(args.initial, problem)
    figure = "cost" if args.cvar is None else "objective"
    with (
        running(args) as options,
        progress(args.quiet, lambda: overview(problem), figure) as callback,
    ):
        result = evfw.solve(
            problem,
            initial=initial,
            require=list(chain.from_iterable(args.require)),
            forbid=list(chain.from_iterable(args.forbid)),
            params=params,
            callback=callback,
            checkpoint=None if args.output is None or is_stream(args.output) else args.output,
            **search,
            **options,
        )
    # Neither a failed write nor a failed print may cost the other.
    with interrupts_held():
        try:
            if args.output is not None:
                with suppress(BrokenPipeError):
                    result.save(args.output)
        finally:
            show(
                [
                    *str(result).splitlines(),
                    *_purchases(problem, result.plan),
                    *_left_out(problem, result.plan),
                ]
            )
    if args.table is not None:
        write_table(evfw.plan_table(problem, result), args.table)
    return INTERRUPTED if result.stop_reason == "interrupted" else SUCCESS


def evaluate(args: Namespace) -> int:
    check_outputs(args)
    check_table(args.output)
    check_table(args.table)
    problem = load_problem(args)
    result = _load_result(args.result, problem)
    with running(args) as options, progress(args.quiet) as callback:
        options |= {"time_limit": args.time_limit, "callback": callback}
        evaluation = evfw.evaluate(problem, result, baselines=args.baselines, **options)
    with interrupts_held():
        show(str(evaluation).splitlines())
        if args.output is not None:
            costs = {"probability": evaluation.probabilities, "cost": evaluation.costs}
            write_table({"scenario": range(problem.n_scenarios), **costs}, args.output)
    if args.table is not None:
        write_table(evfw.plan_table(problem, evaluation.plan), args.table)
    return INTERRUPTED if evaluation.stop_reason == "interrupted" else SUCCESS


def plot(args: Namespace) -> int:
    if args.scenario is not None and args.kind != "plan":
        raise InputError(f"--scenario draws the network, and does not go with --kind {args.kind}")
    check_outputs(args)
    # Not through pyplot, which may look for a screen.
    figure = require("matplotlib.figure", extra="plot").Figure(
        _PICTURE_INCHES[args.kind], layout="constrained"
    )
    picture_format = Path(args.output).suffix[1:].lower()
    if picture_format not in ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp"):
        raise InputError(f"cannot write {args.output}: name it .png, .svg, .pdf or .jpg")
    _draw(args, figure.add_subplot())
    with open_atomic(args.output, "wb") as file:
        figure.savefig(file, format=picture_format, dpi=_DOTS_PER_INCH, bbox_inches="tight")
    return SUCCESS


def _draw(args: Namespace, ax: Any) -> None:
    problem: Any = load_problem(args)
    result = _load_result(args.result, problem)
    if args.kind == "history":
        plotting.plot_history(result, ax=ax)
        return
    if args.kind == "plan" and kind_of(problem).as_network is None:
        raise InputError(f"{args.file} has no network to draw: try --kind costs or --kind history")
    plan = result.plan
    if args.kind == "costs" or result.problem_fingerprint != Internals(problem).fingerprint:
        with running(args) as options:
            evaluation = evfw.evaluate(problem, result, baselines=args.kind == "costs", **options)
        if evaluation.stop_reason == "interrupted":
            raise KeyboardInterrupt
        plan = evaluation.plan
    if args.kind == "costs":
        plotting.plot_costs(evaluation, ax=ax)
    elif args.scenario is None:
        plotting.plot_plan(problem, plan, ax=ax)
    else:
        plotting.plot_scenario(problem, plan, args.scenario, ax=ax)


def _paper_params(args: Namespace) -> evfw.PaperParams | None:
    given = {f.name: getattr(args, f.name) for f in fields(evfw.PaperParams) if f.name in args}
    if given and args.method != "paper":
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --method paper")
    return evfw.PaperParams(**given) if given else None


def _load_result(path: str, problem: evfw.Problem) -> evfw.Result:
    result = evfw.Result.load(path)
    check_resources(path, result, problem)
    return result


def _purchases(problem: evfw.Problem, plan: evfw.Plan) -> Iterator[str]:
    """The first stage as a short table."""
    listed = plan.first_stage[:_MOST_LISTED]
    if not listed:
        return
    network, names = kind_of(problem).as_network, Internals(problem).names
    title = "  Edge" if network is not None else "" if names is None else "  Name"
    yield ""
    yield f"{'Buy now':>8}  {'Cost':>10}{title}"
    for resource in listed:
        line = f"{resource:8}  {problem.first_stage_costs[resource]:10.8g}"
        if network is not None:
            graph = SteinerData.of(network).network
            ends = graph.tails[resource], graph.heads[resource]
            line += "  " + " - ".join(str(graph.nodes[end]) for end in ends)
        elif names is not None:
            line += f"  {names[resource]}"
        yield line
    if more := len(plan.first_stage) - len(listed):
        yield f"{'...':>8}  and {more:,} more; --table lists all"


def _left_out(problem: evfw.Problem, plan: evfw.Plan) -> Iterator[str]:
    """Who is likeliest to be left out, as a short table."""
    if not any(plan.unserved or ()):
        return
    rows, labels = unserved_rows(problem, plan), kind_of(problem).demand().labels
    sites, chances = probability_by_item(problem, rows)
    yield ""
    yield "Left out  Who"
    for place in np.argsort(-chances.round(12), kind="stable")[:_MOST_LISTED]:
        yield f"{chances[place]:8.1%}  {labels[sites[place]]}"
    if len(sites) > _MOST_LISTED:
        yield f"{'...':>8}  and {len(sites) - _MOST_LISTED:,} more"
