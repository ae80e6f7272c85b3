"""EvFW, the method of Hokama, San Felice, Bracht and Usberti (arXiv:1903.01885)."""

from evfw.search.paper.loop import run_paper

__all__ = ["run_paper"]
