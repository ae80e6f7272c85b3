"""Checks on the problem and the resources that the public functions are given."""

from collections.abc import Iterable, Sized
from typing import TypeAlias

import numpy as np

from evfw.arrays import Indices
from evfw.common.options import check_integer
from evfw.errors import InputError
from evfw.problems.base import Problem
from evfw.problems.internals import Internals
from evfw.problems.resource_flags import listed_resources
from evfw.result import Plan, Result

FirstStage: TypeAlias = Result | Plan | Iterable[int]


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, such as evfw.read(path) returns, not {type(problem).__name__}"
        )


def check_resources(name: str, resources: FirstStage, problem: Problem) -> Indices:
    """Sorted, distinct resource indices, given as such, as flags, or as a plan's first stage."""
    if isinstance(resources, Result):
        if resources.network_fingerprint not in (None, Internals(problem).network_fingerprint):
            raise InputError(f"{name} is a result for another network, whose resources differ")
        resources = resources.plan
    if isinstance(resources, Plan):
        resources = resources.first_stage
    elif isinstance(resources, str | bytes) or not isinstance(resources, Iterable | Sized):
        raise InputError(f"{name} must be a collection of resource indices, not {resources!r}")
    else:
        resources = listed_resources(resources, name, problem)
    last = problem.n_resources - 1
    indices = {
        item
        if type(item) is int and 0 <= item <= last  # the usual case, and many times faster
        else check_integer(f"a resource index in {name}", item, 0, last)
        for item in resources
    }
    return np.array(sorted(indices), np.int32)
