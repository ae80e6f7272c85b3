"""Reading a problem, in whichever format it is."""

from collections.abc import Callable, Collection

from evfw.errors import InputError
from evfw.io import native, orlib, stp, zey
from evfw.io.atomic import PathLike
from evfw.problems.base import Problem
from evfw.problems.input_files import decode, naming, read_bytes
from evfw.problems.internals import Internals

FORMATS: dict[str, Callable[[str], Problem]] = {
    "stp": stp.parse_stp,
    "zey": zey.parse_zey,
    "scp": orlib.parse_scp,
    "rail": orlib.parse_rail,
    "cap": orlib.parse_cap,
    "ufllib": orlib.parse_ufllib,
    "json": native.parse_native,
}
_SIGNS: list[tuple[Callable[[str], bool], Callable[[str], Problem]]] = [
    (native.looks_like_native, native.parse_native),
    (stp.looks_like_stp, stp.parse_stp),
    (zey.looks_like_zey, zey.parse_zey),
    (orlib.looks_like_ufllib, orlib.parse_ufllib),
    (orlib.looks_like_orlib, orlib.parse_orlib),
]
_HEAD = 2**16


def read(path: PathLike, *, format: str | None = None) -> Problem:
    """Read a problem from a file, which may be packed with gzip, bzip2 or xz.

    Parameters
    ----------
    path : str or path
    format : str, optional
        By default the content decides. Else "stp" (DIMACS, SteinLib, PACE), "zey", "scp" or
        "rail" (OR-Library set cover), "cap" (OR-Library facility location), "ufllib", or
        "json" (what `write` saves).

    Returns
    -------
    SteinerProblem, SetCoverProblem or FacilityLocationProblem
        A file without scenarios gives one scenario, at first-stage prices. A file's root is the
        problem's source.

    Raises
    ------
    InputError
        With the file, the line and the cause.

    Examples
    --------
    >>> import evfw, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cover.txt")
    ...     _ = path.write_text("2 3  4 5 6  2 1 3  2 2 3")
    ...     evfw.read(path, format="scp").sets
    ((1,), (2,), (1, 2))
    """
    check_format(format, FORMATS)
    with naming(path):
        problem = parse_problem(_text(read_bytes(path)), format)
    Internals(problem).warn_if_unlikely()
    return problem


def _text(content: bytes) -> str:
    # Only JSON has labels. The other formats have free text in their comments alone.
    return decode(content, has_names=native.looks_like_native(content[:64].decode("latin-1")))


def parse_problem(text: str, format: str | None = None) -> Problem:
    if format is not None:
        return FORMATS[format](text)
    for looks_right, parse in _SIGNS:
        if looks_right(text[:_HEAD]):
            return parse(text)
    raise InputError(
        f"the format is none of {', '.join(FORMATS)}; "
        "a table of edges is read together with a table of scenarios"
    )


def check_format(format: object, known: Collection[str]) -> None:
    if format is not None and format not in list(known):
        raise InputError(f"format must be one of {', '.join(known)}, not {format!r}")
