"""The parameters of the paper's method."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from evfw.common.options import check_integer, check_number
from evfw.errors import InputError

_MOST_STEPS = 10**9
_LARGEST_POPULATION = 10_000


def _parameter(default: float, least: float, most: float, help: str) -> Any:
    return field(default=default, metadata={"help": help, "range": (least, most)})


def _share(fraction: float, size: int) -> int:
    # 0.29 * 100 is 28.999...: round down what the user meant, not its binary neighbour.
    return math.floor(fraction * size + 1e-9)


@dataclass(frozen=True, kw_only=True)
class PaperParams:
    """The parameters of ``method="paper"``. The defaults are those of the authors' program.

    Attributes
    ----------
    alpha : float
        The perturbation intensity: keys scale costs by ``1 - alpha`` to ``1 + alpha``.
    min_improvement : float
        The relative fall in cost that counts as an improvement.
    global_limit : int
        Stop after this many iterations in a row that do not improve on the best plan.
    local_limit : int
        Stop after this many iterations in a row that do not improve on the one before.
    tail_factor : int
        How many times more generations the last BRKGA runs get.
    population_size : int
        The chromosomes in a generation.
    elite_fraction : float
        The share that survives a generation. Rounded down, to at least one chromosome.
    mutant_fraction : float
        The share that is drawn anew in each generation. Rounded down.
    elite_bias : float
        The probability that a child takes a key from its elite parent.
    generations : int
        The generations bred in one BRKGA run, after the first population.

    Examples
    --------
    >>> import evfw
    >>> evfw.PaperParams(population_size=50).generations
    25
    """

    alpha: float = _parameter(0.4, 0, 1, "how far keys perturb costs")
    min_improvement: float = _parameter(0.001, 0, 1, "relative fall in cost that counts")
    global_limit: int = _parameter(3, 1, _MOST_STEPS, "iterations allowed since the best plan")
    local_limit: int = _parameter(2, 1, _MOST_STEPS, "iterations allowed since an improvement")
    tail_factor: int = _parameter(3, 0, _MOST_STEPS, "factor on the generations of the last step")
    population_size: int = _parameter(25, 2, _LARGEST_POPULATION, "chromosomes in a generation")
    elite_fraction: float = _parameter(0.1, 0, 1, "share of a generation that survives")
    mutant_fraction: float = _parameter(0.2, 0, 1, "share of a generation drawn anew")
    elite_bias: float = _parameter(0.825, 0, 1, "chance of a key from the elite parent")
    generations: int = _parameter(25, 0, _MOST_STEPS, "generations in one BRKGA run")

    def __post_init__(self) -> None:
        for parameter in fields(self):
            check = check_integer if parameter.type is int else check_number
            value = check(
                parameter.name, getattr(self, parameter.name), *parameter.metadata["range"]
            )
            object.__setattr__(self, parameter.name, value)
        n_elites, n_mutants = elites_and_mutants(self)
        if n_elites == self.population_size:
            raise InputError("elite_fraction leaves no chromosome outside the elite")
        if n_elites + n_mutants > self.population_size:
            raise InputError(
                f"elite_fraction and mutant_fraction ask for {n_elites} elites and "
                f"{n_mutants} mutants, but population_size is {self.population_size}"
            )


def elites_and_mutants(params: PaperParams) -> tuple[int, int]:
    """How many of each a generation has."""
    size = params.population_size
    return max(1, _share(params.elite_fraction, size)), _share(params.mutant_fraction, size)
