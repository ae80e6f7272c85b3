"""The files that a command reads, and the checks on those it will write."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

from evfw.errors import InputError
from evfw.io.atomic import check_writable
from evfw.io.formats import read
from evfw.io.tables import write_table
from evfw.kinds import kind_of
from evfw.problems.base import Problem
from evfw.problems.labels import label_index
from evfw.problems.network import index_sources
from evfw.problems.steiner import SteinerData, SteinerProblem


def load_problem(args: Namespace) -> Problem:
    scenarios = args.scenarios
    suffix = Path(args.file).suffix.lower()
    if scenarios is None and args.format is None:
        if suffix == ".xlsx":
            scenarios = args.file
        elif suffix in (".csv", ".tsv"):
            raise InputError(f"{args.file} is a table of edges: add --scenarios TABLE")
    if scenarios is None:
        for flag in ("nodes", "column", "ignore"):
            if getattr(args, flag) is not None:
                raise InputError(f"--{flag} goes with a table of edges and --scenarios")
        return with_sources(read(args.file, format=args.format), args.source)
    if args.format is not None:
        raise InputError("--format is for problem files, and --scenarios for tables: give one")
    return SteinerProblem.from_tables(
        args.file,
        scenarios,
        nodes=args.nodes,
        columns=None if args.column is None else _columns(args.column),
        ignore=args.ignore,
        sources=args.source,
    )


def with_sources(problem: Problem, names: list[str] | None) -> Problem:
    """The problem with the sources of `--source` in place of its own, if any are given."""
    if names is None:
        return problem
    if (network := kind_of(problem).as_network) is None:
        raise InputError(f"--source is for networks, and this is a {type(problem).__name__}")
    labels = [find_label(problem, name) for name in names]
    sources = index_sources(labels, label_index(network.nodes))
    data = replace(SteinerData.of(network), sources=sources, source_is_root=False)
    return data.build(type(network))


def find_label(problem: Problem, text: str) -> Hashable:
    """The label that reads as `text`. In a file it may be a number."""
    return next((label for label in kind_of(problem).demand().labels if str(label) == text), text)


def _columns(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        theirs, _, ours = pair.rpartition("=")
        if not (theirs and ours):
            raise InputError(f"--column takes THEIRS=OURS, such as price=cost, not {pair!r}")
        if columns.setdefault(theirs, ours) != ours:
            raise InputError(f"--column gives {theirs!r} two meanings")
    return columns


def check_outputs(args: Namespace) -> None:
    """Refuse now what could not be written later, or would replace another file of this run."""
    options = vars(args)
    taken = {
        "the problem": args.file,
        "the scenario table": args.scenarios,
        "the node table": args.nodes,
        "the result": options.get("result"),
    }
    for name in ("output", "table"):
        if (path := options.get(name)) is not None:
            check_writable(path)
            for role, other in taken.items():
                if other is not None and _is_same_file(path, other):
                    raise InputError(f"--{name} {path} would overwrite {role}")
        # Only --output may replace --initial: that is how a run is resumed.
        taken |= {f"--{name}": path, "--initial": options.get("initial")}


def check_page(path: str | None) -> None:
    if path and not (is_stream(path) or path.lower().endswith((".html", ".htm"))):
        raise InputError(f"cannot write {path}: name the report .html; a browser prints it as PDF")


def check_table(path: str | None) -> None:
    """Find out, with an empty table elsewhere, whether this kind of file can be written."""
    if path is None:
        return
    if Path(path).suffix.lower() == ".json":
        raise InputError(f"cannot write {path}: tables are written as .csv or .xlsx")
    with tempfile.TemporaryDirectory() as folder:
        trial = os.path.join(folder, Path(path).name)
        try:
            write_table({"resource": []}, trial)
        except InputError as error:
            raise InputError(str(error).replace(trial, path)) from None


def is_stream(path: str) -> bool:
    """Whether each write to `path` follows the last, instead of replacing it."""
    return path.startswith(("/dev/std", "/dev/fd/")) or (
        os.path.exists(path) and not os.path.isfile(path)
    )


def _is_same_file(path: str, other: str) -> bool:
    if is_stream(path):
        return False
    if os.path.exists(path) and os.path.exists(other):
        return os.path.samefile(path, other)
    return os.path.normcase(os.path.realpath(path)) == os.path.normcase(os.path.realpath(other))
