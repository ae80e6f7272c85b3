"""The ``evfw`` command."""

import warnings
from collections.abc import Sequence

from evfw.cli.parser import build_parser
from evfw.cli.streams import BAD_INPUT, INTERRUPTED, tell
from evfw.errors import InputError
from evfw.extras import MissingExtraError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"evfw: warning: {message}")
        try:
            args = build_parser().parse_args(argv)
            status: int = args.run(args)
        except (InputError, MissingExtraError, OSError) as error:
            tell(f"evfw: error: {error}")
            return BAD_INPUT
        except MemoryError:
            tell("evfw: error: out of memory")
            return BAD_INPUT
        except KeyboardInterrupt:
            tell("evfw: interrupted")
            return INTERRUPTED
    return status
