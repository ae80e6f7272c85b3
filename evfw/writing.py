"""Saving a problem in the form that its kind has."""

import bz2
import gzip
import lzma
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

from evfw.errors import InputError
from evfw.io.atomic import PathLike, open_atomic
from evfw.io.formats import check_format
from evfw.io.native import format_native
from evfw.io.stp import format_stp
from evfw.kinds import kind_of
from evfw.problems.base import Problem

_PACKERS: dict[str, Callable[[IO[bytes]], Any]] = {
    # No name or time in the header, so that the same problem gives the same bytes.
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb"),
}


def write(problem: Problem, path: PathLike, *, format: str | None = None) -> None:
    """Save a built-in problem for `read`. If that fails, an older file at `path` is kept.

    Parameters
    ----------
    problem : SteinerProblem, SetCoverProblem or FacilityLocationProblem
    path : str or path
        A last suffix of .gz, .bz2 or .xz packs the file.
    format : {"json", "stp"}, optional
        "json" keeps everything. "stp" is the DIMACS format for Steiner problems, which numbers
        the nodes from 1, spells out inflation, and holds one source at most and no penalties.
        By default "stp" for a name in .stp, else "json".

    Examples
    --------
    >>> import evfw, tempfile
    >>> problem = evfw.SteinerProblem([("a", "b")], [4], None, [["a", "b"]], inflation=1.5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     evfw.write(problem, f"{folder}/link.json.gz")
    ...     evfw.read(f"{folder}/link.json.gz").edges
    (('a', 'b'),)
    """
    check_format(format, ("stp", "json"))
    with open_atomic(path, "wb") as file:
        name = Path(Path(path).name.lower())
        pack = _PACKERS.get(name.suffix)
        suffix = Path(name.stem).suffix if pack else name.suffix
        if format is None and suffix in (".csv", ".xlsx", ".zip"):
            raise InputError(f"cannot write {path}: a problem is saved as .json or .stp")
        is_stp = suffix in (".stp", ".sstp") if format is None else format == "stp"
        lines = stp_lines(problem) if is_stp else json_lines(problem)
        with pack(file) if pack else nullcontext(file) as output:
            output.writelines(f"{line}\n".encode() for line in lines)


def json_lines(problem: Problem) -> Iterator[str]:
    if (form := kind_of(problem).saved_form) is None:
        raise InputError(f"only built-in problems can be written, not a {type(problem).__name__}")
    return format_native(problem, form)


def stp_lines(problem: Problem) -> Iterator[str]:
    if (network := kind_of(problem).as_network) is None:
        raise InputError(f"STP cannot hold a {type(problem).__name__}; write it as .json")
    return format_stp(network)
