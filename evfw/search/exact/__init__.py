"""The exact method: the default search, then a MILP over whatever its bound leaves open."""

from evfw.search.exact.loop import run_exact

__all__ = ["run_exact"]
