import dataclasses
import pickle

import numpy as np
import pytest

import evfw
from evfw.params import elites_and_mutants


@pytest.mark.parametrize("name", [field.name for field in dataclasses.fields(evfw.PaperParams)])
@pytest.mark.parametrize("value", [-1, 10**10, float("nan"), float("inf"), "1", None, True])
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(evfw.InputError, match=name):
        evfw.PaperParams(**{name: value})


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"generations": 2.5}, "whole number"),
        ({"elite_fraction": 1, "mutant_fraction": 0}, "outside the elite"),
        ({"elite_fraction": 0.6, "mutant_fraction": 0.6}, "15 elites and 15 mutants"),
        ({"mutant_fraction": 1}, "2 elites and 25 mutants"),
    ],
)
def test_values_that_do_not_fit_are_refused(values, cause):
    with pytest.raises(evfw.InputError, match=cause):
        evfw.PaperParams(**values)


@pytest.mark.parametrize(
    ("size", "fraction", "elites", "mutants"),
    [(25, 0.1, 2, 2), (5, 0.1, 1, 0), (100, 0.29, 29, 29)],
)
def test_shares_are_rounded_down(size, fraction, elites, mutants):
    params = evfw.PaperParams(
        population_size=size, elite_fraction=fraction, mutant_fraction=fraction
    )
    assert elites_and_mutants(params) == (elites, mutants)


def test_numpy_numbers_become_plain_ones():
    params = evfw.PaperParams(generations=np.int8(100), alpha=np.float32(0.5))
    assert params.generations * params.tail_factor == 300
    assert pickle.loads(pickle.dumps(params)) == evfw.PaperParams(generations=100, alpha=0.5)
