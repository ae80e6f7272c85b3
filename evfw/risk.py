"""Risk measures that a solve can minimise."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from evfw.arrays import Floats
from evfw.errors import InputError


@dataclass(frozen=True)
class CVaR:
    """Minimise ``(1 - weight) * mean + weight * CVaR`` of the total cost.

    Parameters
    ----------
    level : float
        From 0 to below 1. CVaR is the mean cost of the dearest ``1 - level`` of outcomes.
    weight : float
        From 0, which minds only the mean, to 1, which minds only those outcomes.

    Examples
    --------
    >>> import evfw
    >>> edges, futures = [("plant", "mill")], [["plant"], ["plant", "mill"]]
    >>> problem = evfw.SteinerProblem(edges, [4], None, futures, [0.75, 0.25], inflation=2)
    >>> evfw.solve(problem).cost, evfw.solve(problem, risk=evfw.CVaR(0.9)).objective
    (2.0, 4.0)
    """

    level: float
    weight: float = 1.0

    def __post_init__(self) -> None:
        for name, limits in (("level", "below 1"), ("weight", "1")):
            value = getattr(self, name)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not (is_number and (0 <= value < 1 or (name == "weight" and value == 1))):
                raise InputError(f"CVaR's {name} must be from 0 to {limits}, not {value!r}")
            object.__setattr__(self, name, float(value))


def offsets_for(incomes: Floats, probabilities: Floats) -> Floats:
    """What turns each scenario's cost into its loss, plus the expected income.

    Their mean is 0. So the objective is still the expected cost where risk has no weight, and
    never less, and a gap keeps its meaning.
    """
    offsets: Floats = math.fsum((probabilities * incomes).tolist()) - incomes
    return offsets


def measure(risk: CVaR | None, costs: Floats, probabilities: Floats) -> float:
    """The objective of these costs."""
    return math.fsum((worst_weights(risk, costs, probabilities) * costs).tolist())


def worst_weights(risk: CVaR | None, costs: Floats, probabilities: Floats) -> Floats:
    """The weights on the scenarios whose sum with `costs` is the objective."""
    if risk is None:
        return probabilities
    dearest_first = np.argsort(-costs, kind="stable")
    most = probabilities[dearest_first] / (1 - risk.level)
    tail = np.empty(len(costs))
    tail[dearest_first] = np.clip(1 - (np.cumsum(most) - most), 0, most)
    return (1 - risk.weight) * probabilities + risk.weight * tail
