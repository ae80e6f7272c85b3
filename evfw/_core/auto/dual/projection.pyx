"""The projection of multipliers onto prices whose expectation is the first-stage cost."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, fabs

from evfw._core.arena cimport Arena


cdef struct Bracket:
    double low, high               # thresholds
    double low_excess, high_excess
    double leap


@cython.final
cdef class Projection:
    """Finds each resource's threshold by Newton's method on a falling, piecewise linear load.

    It needs only sums over scenarios, so they may be on other machines. Wherever it stops,
    `scales` makes the prices of the last load feasible.
    """

    cdef const double[::1] first_stage
    cdef double[::1] threshold
    cdef double[::1] scale
    cdef readonly object thresholds, scales
    cdef Arena arena
    cdef Bracket* brackets

    def __init__(self, first_stage_costs, mean_costs):
        self.thresholds, self.scales = np.zeros(len(mean_costs)), np.ones(len(mean_costs))
        self.threshold, self.scale = self.thresholds, self.scales
        self.arena = Arena()
        self.brackets = <Bracket*>self.arena.take(len(self.thresholds), sizeof(Bracket))
        self.set_costs(first_stage_costs, mean_costs)

    def set_costs(self, const double[::1] first_stage_costs, const double[::1] mean_costs):
        cdef Py_ssize_t r
        self.first_stage = first_stage_costs
        for r in range(self.threshold.shape[0]):
            # What is cheaper later on average is never bought now: all pay their own cost.
            if mean_costs[r] <= first_stage_costs[r]:
                self.threshold[r], self.scale[r] = -INFINITY, 1.0
            elif self.threshold[r] == -INFINITY:
                self.threshold[r] = 0.0

    def restart(self, double factor):
        """Begin a new projection, from a multiple of the last thresholds."""
        cdef Py_ssize_t r
        for r in range(self.threshold.shape[0]):
            if self.threshold[r] > -INFINITY:
                self.threshold[r] *= factor
            self.brackets[r] = Bracket(-INFINITY, INFINITY, 0.0, 0.0, 1.0)

    def settle(self, const double[:, ::1] load, double tolerance):
        """Set the scales for this load. True if it misses the costs by at most `tolerance`."""
        cdef Py_ssize_t r
        cdef double missed = 0.0
        for r in range(self.threshold.shape[0]):
            if self.threshold[r] > -INFINITY:
                missed += fabs(load[0, r] - self.first_stage[r])
                self.scale[r] = (
                    self.first_stage[r] / load[0, r] if load[0, r] > self.first_stage[r] else 1.0
                )
        return missed <= tolerance

    def advance(self, const double[:, ::1] load):
        cdef Py_ssize_t r
        cdef double excess, threshold
        cdef Bracket* bracket
        for r in range(self.threshold.shape[0]):
            threshold, bracket = self.threshold[r], self.brackets + r
            if threshold == -INFINITY:
                continue
            excess = load[0, r] - self.first_stage[r]
            if fabs(excess) <= 1e-14 * self.first_stage[r]:
                continue
            # The end that stays counts for less and less, or secants would creep along a flat.
            if excess > 0:
                bracket.low, bracket.low_excess = threshold, excess
                bracket.high_excess /= 2
            else:
                bracket.high, bracket.high_excess = threshold, excess
                bracket.low_excess /= 2
            # A slope is at most 1. A far smaller one says little, so leaps grow only by degrees.
            bracket.leap *= 8
            threshold += excess / max(load[1, r], 1 / bracket.leap)
            if not bracket.low < threshold < bracket.high:
                if bracket.high - bracket.low == INFINITY:
                    continue
                threshold = bracket.low + (bracket.high - bracket.low) * (
                    bracket.low_excess / (bracket.low_excess - bracket.high_excess)
                )
            self.threshold[r] = threshold
