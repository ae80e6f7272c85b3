"""Facility location takes any kind of array, and names what is wrong with the rest."""

import copy
import pickle
import re

import numpy as np
import pytest

from evfw import FacilityLocationProblem, InputError

INF = np.inf
GOOD = {
    "assignment_costs": [[1, 2, 9], [8, 3, 1]],
    "first_stage_costs": [5, 6],
    "scenario_costs": [[7, 8], [9, 9]],
    "demands": [[2, 1, 0], [1, 0, 4]],
}


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int16])
def test_the_callers_arrays_are_copied_whatever_their_layout(dtype):
    arrays = {name: np.array(values, dtype, order="F") for name, values in GOOD.items()}
    problem = FacilityLocationProblem(**arrays)
    for array in arrays.values():
        array[:] = 0
    assert problem._fingerprint == FacilityLocationProblem(**GOOD)._fingerprint


def test_arrays_stay_read_only_in_copies():
    problem = FacilityLocationProblem(**GOOD)
    problem._make_heuristic(1.0)
    for twin in (problem, copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert not twin.assignment_costs.flags.writeable
        assert not twin.demands.flags.writeable


def test_only_customers_that_turn_up_need_a_facility():
    change = {"assignment_costs": [[1, 2, INF], [8, 3, INF]]}
    FacilityLocationProblem(**GOOD | change | {"demands": [[2, 1, 0], [1, 0, 0]]})
    with pytest.raises(InputError, match="scenario 1: no facility on sale can serve customer 2"):
        FacilityLocationProblem(**GOOD | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"assignment_costs": [[1, 8], [2, 3], [9, 1]]}, "transpose it"),
        ({"assignment_costs": [1, 2, 9]}, "must have shape (2, 3)"),
        ({"assignment_costs": [[1, 2, 9], [8, 3]]}, "rows of equal length"),
        ({"assignment_costs": [[1, 2, 9], [8, 3, -1]]}, "customer 2 from facility 1 is negative"),
        ({"assignment_costs": [[1, np.nan, 9], [8, 3, 1]]}, "customer 1 from facility 0 is not"),
        ({"demands": [2, 1, 0]}, "a row per scenario"),
        ({"demands": [[], []]}, "no customers"),
        ({"demands": [[2, 1, 0], [1, -1, 4]]}, "scenario 1: the demand of customer 1"),
        ({"demands": [[2, 1, np.nan], [1, 0, 4]]}, "scenario 0: the demand of customer 2"),
        ({"demands": [[INF, 1, 0], [1, 0, 4]]}, "must be finite"),
        ({"demands": [[1e300, 1, 0], [1, 0, 4]]}, "too large to sum"),
        ({"first_stage_costs": [5, np.nan]}, "facility 1"),
        ({"first_stage_costs": [INF, INF], "scenario_costs": [[7, 8], [INF, INF]]}, "scenario 1"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        FacilityLocationProblem(**GOOD | change)
