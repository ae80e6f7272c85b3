"""What a dual needs to know of a block's scenarios before it starts."""

import numpy as np

from libc.math cimport INFINITY

from evfw._core.block cimport Block
from evfw._core.fractional cimport Fractional

cdef enum:
    LEVEL_SAMPLE = 15


def scenario_costs(Block block):
    """The block's costs as kernels see them."""
    result = np.empty((block.n_scenarios, block.n_resources))
    cdef double[:, ::1] rows = result
    cdef int scenario
    for scenario in range(block.n_scenarios):
        block.load_costs(scenario, &rows[scenario, 0])
    return result


def state_bytes(Block block, form):
    """The memory that this relaxation takes; 0 if the problem does not offer it."""
    cdef Fractional fractional = block.heuristics[0].make_fractional(form)
    cdef Py_ssize_t scenario, size = 0
    if fractional is not None:
        for scenario in range(block.n_scenarios):
            size += fractional.state_bytes(<int>scenario)
    return size


def price_levels(Block block):
    """How dear each scenario is: at least 1, and not yet in proportion to the others."""
    return np.array([measure_level(block, scenario) for scenario in range(block.n_scenarios)])


cdef double measure_level(Block block, int scenario) noexcept:
    """The median, over a sample, of the most it could be asked to pay per first-stage cost."""
    cdef double[LEVEL_SAMPLE] ratios
    cdef double now, ratio
    cdef int pick, resource, place, count = 0, n = block.n_resources
    for pick in range(min(n, LEVEL_SAMPLE)):
        resource = <int>(<long long>pick * n // min(n, LEVEL_SAMPLE))
        now = block.first_stage[resource]
        if 0 < now < INFINITY:
            ratio, place = block.cost(scenario, resource) / now, count
            while place and ratios[place - 1] > ratio:
                ratios[place] = ratios[place - 1]
                place -= 1
            ratios[place] = ratio
            count += 1
    return max(1.0, min(ratios[count // 2], 1 / block.weights[scenario])) if count else 1.0
