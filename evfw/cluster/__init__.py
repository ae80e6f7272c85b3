"""Solving on a Dask cluster: pass ``client=`` to `evfw.solve` or `evfw.evaluate`."""

from evfw.cluster.crew import connect as connect
from evfw.cluster.scenarios import open_cluster as open_cluster
from evfw.cluster.split import SplitProblem

__all__ = ["SplitProblem"]
