"""The command ``evfw generate``."""

from argparse import Namespace

import evfw
from evfw.cli.files import check_outputs, find_label, is_stream, load_problem, with_sources
from evfw.cli.streams import SUCCESS, show
from evfw.common.options import check_integer
from evfw.errors import InputError

_DRAWING_FLAGS = (
    "terminal_probability",
    "take_up",
    "other_probability",
    "root",
    "inflation",
    "per_resource",
    "stratified",
)


def generate(args: Namespace) -> int:
    check_outputs(args)
    problem = _drawn(args)
    if args.reduce is not None:
        problem = evfw.generate.reduce(problem, check_integer("--reduce", args.reduce, 1))
    evfw.write(problem, args.output)
    if not is_stream(args.output):
        show([f"{args.output}: {problem.n_resources} resources, {problem.n_scenarios} scenarios"])
    return SUCCESS


def _drawn(args: Namespace) -> evfw.Problem:
    """The problem with the scenarios that the flags ask for, or else with its own."""
    given = {
        name: value
        for name in _DRAWING_FLAGS
        if (value := getattr(args, name)) is not None and value is not False
    }
    if args.n_scenarios is None:
        if args.reduce is None or args.file is None:
            raise InputError("give --n-scenarios N, or FILE and --reduce N")
        if given:
            raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --n-scenarios")
        return _base_problem(args)
    if "take_up" in given:
        if "terminal_probability" in given:
            raise InputError("give either --terminal-probability or --take-up")
        given["terminal_probability"] = given.pop("take_up")
    if len(given.get("inflation", ())) == 1:
        (given["inflation"],) = given["inflation"]
    base = _base_problem(args)
    if "root" in given:
        given["root"] = find_label(base, args.root)
    return evfw.generate.scenarios(base, args.n_scenarios, seed=args.seed, **given)


def _base_problem(args: Namespace) -> evfw.Problem:
    if [args.file, args.geometric, args.grid].count(None) != 2:
        raise InputError("give one of FILE, --geometric and --grid")
    if args.n_edges is not None and args.geometric is None:
        raise InputError("--n-edges goes with --geometric")
    if args.file is not None:
        return load_problem(args)
    if {args.scenarios, args.nodes, args.format} != {None} or args.column or args.ignore:
        raise InputError("--scenarios, --nodes, --column, --ignore and --format go with FILE")
    if args.grid is not None:
        network = evfw.generate.grid(*args.grid, seed=args.seed)
    else:
        network = evfw.generate.geometric(args.geometric, args.n_edges, seed=args.seed)
    return with_sources(network, args.source)
