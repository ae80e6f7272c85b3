"""The ``evfw`` command."""

import warnings
from collections.abc import Sequence

from evfw.cli.streams import BAD_INPUT, INTERRUPTED, SUCCESS, interrupts_held, tell
from evfw.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"evfw: warning: {message}")
        try:
            # Here, so that Ctrl-C during the slow imports ends the command as it does later.
            with interrupts_held():
                from evfw.cli import compare, plan, plan_flags
                from evfw.cli.parser import build_parser
            args = build_parser(
                (plan.plan, plan_flags.add_flags, plan_flags.SUMMARY),
                (compare.compare, compare.add_flags, compare.SUMMARY),
            ).parse_args(argv)
            status: int = args.run(args)
        except BrokenPipeError:  # an output was a pipe, and its reader has had enough
            return SUCCESS
        # An import fails if an extra is missing, and also for lack of memory.
        except (InputError, ImportError, OSError) as error:
            tell(f"evfw: error: {error}")
            return BAD_INPUT
        except MemoryError:
            tell("evfw: error: out of memory")
            return BAD_INPUT
        except KeyboardInterrupt:
            tell("evfw: interrupted")
            return INTERRUPTED
    return status
