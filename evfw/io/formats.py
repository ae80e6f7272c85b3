"""Reading and writing problems."""

from evfw.errors import InputError
from evfw.io.atomic import PathLike
from evfw.io.source import decode, naming, read_bytes
from evfw.io.stp import looks_like_stp, parse_stp
from evfw.io.zey import looks_like_zey, parse_zey
from evfw.problems.base import Problem


def read(path: PathLike, *, format: str | None = None) -> Problem:
    """Read a problem from a file."""
    with naming(path):
        text = decode(read_bytes(path))
        if format == "stp" or (format is None and looks_like_stp(text[:65536])):
            return parse_stp(text)
        if format == "zey" or (format is None and looks_like_zey(text[:65536])):
            return parse_zey(text)
        raise InputError("the format is not recognised")
