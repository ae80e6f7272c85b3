"""What a user's heuristic returns, and how it is read."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass

import numpy as np

from evfw.arrays import Offsets
from evfw.errors import InputError


@dataclass(slots=True)
class Choice:
    """The answer of a `CustomProblem` heuristic whose solution costs more than its resources.

    Parameters
    ----------
    resources : iterable of int
        The indices of the resources that the scenario uses.
    service_cost : float
        What the solution costs on top of them, and cannot be bought ahead. At least 0.

    Examples
    --------
    >>> Choice([0, 2], service_cost=7.5)
    Choice(resources=[0, 2], service_cost=7.5)
    """

    resources: Iterable[int]
    _: KW_ONLY
    service_cost: float = 0.0


def read_resources(answer: object, n_resources: int, scenario: int) -> Offsets:
    """The indices in any kind of answer, or an error that says what is wrong with it."""

    def refuse(reason: str) -> InputError:
        shown = reprlib.repr(answer)
        return InputError(f"the heuristic returned {shown} for scenario {scenario}: {reason}")

    if isinstance(answer, np.ndarray):
        items = answer.tolist()
    elif isinstance(answer, Iterable) and not isinstance(answer, str | bytes | Mapping):
        items = list(answer)
    else:
        items = None
    if not isinstance(items, list):
        raise refuse("expected a collection of resource indices, or an evfw.Choice")
    if len(items) == n_resources and all(isinstance(item, bool | np.bool_) for item in items):
        return np.flatnonzero(items).astype(np.int64)
    for item in items:
        if isinstance(item, Iterable) and not isinstance(item, str):
            raise refuse(
                "expected a flat collection of resource indices; "
                "to add a service cost, return evfw.Choice(resources, service_cost=...)"
            )
        if isinstance(item, bool | np.bool_):
            raise refuse(f"a mask needs one boolean for each of the {n_resources} resources")
        if not isinstance(item, int | np.integer):
            raise refuse(f"a resource index is an integer, and {item!r} is not")
        if not 0 <= item < n_resources:
            raise refuse(f"resources go from 0 to {n_resources - 1}, so there is no {item}")
    if len(items) == n_resources > len(set(items)) and max(items) <= 1:
        raise refuse("this looks like a mask of 0 and 1; return indices, or a mask of booleans")
    return np.array(items, np.int64)
