"""The prices of scenarios and bundles together. See "Bundles" in docs/mathematics.md."""

import numpy as np

cimport cython
from cython.parallel cimport prange
from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, fabs


cdef extern from "prefetch.h" nogil:
    void PREFETCH(const void* address)

cdef enum:
    TILE = 32   # resources that are projected side by side
    ROWS_AHEAD = 8   # a tile's rows lie too far apart for the CPU to foresee

cdef double ROUNDING = 1e-14
cdef double NANOSECONDS_PER_PRICE = 4, NANOSECONDS_WORTH_A_THREAD = 10e3


@cython.final
cdef class Prices:
    """A view of the caller's arrays, with a row for each scenario and then for each bundle.

    A row pays max(0, unprojected - threshold). Weighted, all rows together pay at most a resource's
    cost, and the rows of one scenario at most its cap. A scenario in no bundle is simply clamped.
    The others have a surcharge, which is that limit's multiplier. A cost that is soft rises by so
    many times its threshold, and an infinite one leaves every scenario at its cap.
    """

    def __init__(self, layout, caps, rates, costs, unprojected, surcharges, thresholds):
        self.weights, self.caps, self.rates = layout.weights, caps, rates
        self.costs, self.softness = costs.copy(), np.zeros(len(costs))
        self.unprojected, self.surcharges, self.thresholds = unprojected, surcharges, thresholds
        self.member_starts, self.members = layout.members.starts, layout.members.items
        self.row_starts, self.rows = layout.rows.starts, layout.rows.items
        self.n_scenarios, self.n_rows, self.n_resources = len(caps), len(unprojected), len(costs)
        self.slopes = np.zeros(self.n_resources)

    def settle(self, double tolerance, int most_sweeps, int threads):
        with nogil:
            self.project(tolerance, most_sweeps, threads)

    def export(self):
        result = np.empty((self.n_rows, self.n_resources))
        cdef double[:, ::1] prices = result
        cdef int row
        for row in range(self.n_rows):
            self.read(row, &prices[row, 0])
        return result

    def excesses(self, const double[:, ::1] paid, const double[::1] costs, int threads):
        """What each resource takes off a bound that needs these weighted prices. At most 0."""
        result = np.empty(self.n_resources)
        cdef double[::1] out = result
        cdef int start, n = self.n_resources, team = self.team(threads)
        for start in prange(0, n, TILE, nogil=True, schedule="dynamic", num_threads=team):
            self.find_excesses(
                &paid[0, start], &costs[start], start, min(TILE, n - start), &out[start]
            )
        return result

    cdef void find_excesses(
        self, const double* paid, const double* costs, int start, int size, double* out
    ) noexcept nogil:
        """The lesser of what is lost if a resource is bought now, and if it is not."""
        cdef double[TILE] total, beyond_caps, own
        cdef const double* amounts
        cdef const double* caps
        cdef Py_ssize_t index, n = self.n_resources
        cdef int r, row, member
        for r in range(size):
            total[r], beyond_caps[r] = 0.0, 0.0
        for row in range(self.n_rows):
            amounts = paid + row * n
            for r in range(size):
                own[r] = amounts[r]
                total[r] += amounts[r]
            if row >= self.n_scenarios:
                continue
            if self.member_starts[row] < self.member_starts[row + 1]:
                member = self.members[self.member_starts[row]]
                for index in range(self.row_starts[member] + 1, self.row_starts[member + 1]):
                    amounts = paid + self.rows[index] * n
                    for r in range(size):
                        own[r] += amounts[r]
            caps = &self.caps[row, start]
            for r in range(size):
                beyond_caps[r] += min(0.0, self.rates[row] * caps[r] - own[r])
        for r in range(size):
            out[r] = min(costs[r] - total[r], beyond_caps[r])

    cdef const double* surcharges_of(self, int scenario) noexcept nogil:
        """NULL if it is in no bundle."""
        if self.member_starts[scenario] == self.member_starts[scenario + 1]:
            return NULL
        return &self.surcharges[self.members[self.member_starts[scenario]], 0]

    cdef double rate_of(self, int row) noexcept nogil:
        return self.rates[row] if row < self.n_scenarios else 1.0

    cdef int team(self, int threads) noexcept nogil:
        cdef int n = self.n_resources, n_tiles = (n + TILE - 1) // TILE
        cdef double work = NANOSECONDS_PER_PRICE * n * (self.n_rows + self.members.shape[0])
        return <int>max(1.0, min(work / NANOSECONDS_WORTH_A_THREAD, threads, n_tiles))

    cdef void read(self, int row, double* prices) noexcept nogil:
        cdef const double* unprojected = &self.unprojected[row, 0]
        cdef const double* thresholds = &self.thresholds[0]
        cdef const double* costs = &self.costs[0]
        cdef const double* caps
        cdef double price, cap, per_weight = 1 / self.weights[row], rate = self.rate_of(row)
        cdef int r
        if self.member_starts[row] < self.member_starts[row + 1]:
            for r in range(self.n_resources):
                prices[r] = max(0.0, unprojected[r] - thresholds[r])
            return
        caps = &self.caps[row, 0]
        for r in range(self.n_resources):
            cap = per_weight * (rate * caps[r])
            price = min(max(0.0, unprojected[r] - thresholds[r]), cap)
            prices[r] = price if costs[r] < INFINITY else cap

    cdef void write(self, int row, double* prices) noexcept nogil:
        """Set a row's prices as they are before projection."""
        cdef double* unprojected = &self.unprojected[row, 0]
        cdef const double* surcharges
        cdef int r
        cdef Py_ssize_t index
        for r in range(self.n_resources):
            unprojected[r] = prices[r]
        for index in range(self.member_starts[row], self.member_starts[row + 1]):
            surcharges = &self.surcharges[self.members[index], 0]
            for r in range(self.n_resources):
                unprojected[r] -= surcharges[r]

    cdef void project(self, double tolerance, int most_sweeps, int threads) noexcept nogil:
        """Move thresholds and surcharges until all limits are met within `tolerance` in all."""
        cdef int start, n = self.n_resources, n_tiles = (n + TILE - 1) // TILE
        cdef int team = self.team(threads)
        for start in prange(0, n, TILE, schedule="dynamic", num_threads=team):
            self.project_tile(start, min(TILE, n - start), tolerance / n_tiles, most_sweeps)

    cdef void project_tile(self, int start, int size, double tolerance, int sweeps) noexcept nogil:
        """Newton steps on each surcharge in turn, and then on the threshold."""
        cdef double[TILE] load, slope, last_step, damping, limits
        cdef double* thresholds = &self.thresholds[start]
        cdef const double* costs = &self.costs[start]
        cdef const double* softness = &self.softness[start]
        cdef double missed, excess, step, leap = 1.0, total = 0.0
        cdef int _, r, member
        for r in range(self.n_rows):
            total += self.weights[r]
        for r in range(size):
            last_step[r], damping[r] = 0.0, INFINITY
            # What cannot be bought now may as well cost each scenario its cap.
            limits[r] = 0.0 if costs[r] < INFINITY else -INFINITY
        for _ in range(sweeps):
            missed = 0.0
            for member in range(self.row_starts.shape[0] - 1):
                missed += self.settle_member(member, start, size, limits)
            self.add_loads(start, size, load, slope)
            for r in range(size):
                self.slopes[start + r] = slope[r]
                slope[r] += softness[r] if thresholds[r] > 0 else 0.0
                excess = load[r] - costs[r] - softness[r] * max(0.0, thresholds[r])
                # That is also false for an infinite cost.
                load[r] = excess if fabs(excess) > ROUNDING * fabs(costs[r]) else 0.0
                missed += fabs(load[r])
            if missed <= tolerance:
                return
            # A small slope says little, so leaps grow by degrees, and halve once they overshoot.
            leap *= 8
            for r in range(size):
                step = load[r] / max(slope[r], total / leap)
                if step * last_step[r] < 0:
                    damping[r] = 0.5 * fabs(last_step[r])
                step = min(max(step, -damping[r]), damping[r])
                thresholds[r] += step
                last_step[r] = step

    cdef double settle_member(
        self, int member, int start, int size, const double* limits
    ) noexcept nogil:
        """One step on a scenario's surcharges. Returns how far they were from its limits."""
        cdef double[TILE] load, slope, thresholds
        cdef Py_ssize_t index, first = self.row_starts[member]
        cdef int r, own = self.rows[first]
        cdef double* surcharges = &self.surcharges[member, start]
        cdef const double* caps = &self.caps[own, start]
        cdef double* unprojected
        cdef double price, weight, least = self.weights[own], missed = 0.0
        for r in range(size):
            load[r], slope[r] = -self.rates[own] * caps[r], 0.0
            thresholds[r] = self.thresholds[start + r]
        for index in range(first, self.row_starts[member + 1]):
            unprojected = &self.unprojected[self.rows[index], start]
            weight = self.weights[self.rows[index]]
            for r in range(size):
                price = unprojected[r] - thresholds[r]
                load[r] += weight * max(0.0, price)
                slope[r] += weight if price > 0 else 0.0
        for r in range(size):
            slope[r] = max(slope[r], least)
            load[r] = max(load[r] / slope[r], limits[r] - surcharges[r])
            surcharges[r] += load[r]
        for index in range(first, self.row_starts[member + 1]):
            unprojected = &self.unprojected[self.rows[index], start]
            for r in range(size):
                unprojected[r] -= load[r]
        for r in range(size):
            missed += fabs(load[r]) * slope[r]
        return missed

    cdef void add_loads(self, int start, int size, double* load, double* slope) noexcept nogil:
        """What all rows pay, and how fast that falls with the threshold once surcharges follow."""
        cdef double[TILE] thresholds, loads, slopes
        cdef const double* unprojected
        cdef const double* limits
        cdef double lowered, paid, weight, rate
        cdef int r, row
        for r in range(size):
            loads[r], slopes[r], thresholds[r] = 0.0, 0.0, self.thresholds[start + r]
        for row in range(self.n_rows):
            if row + ROWS_AHEAD < self.n_scenarios:
                for r in range(0, size, 8):
                    PREFETCH(&self.unprojected[row + ROWS_AHEAD, start + r])
                    PREFETCH(&self.caps[row + ROWS_AHEAD, start + r])
            unprojected, weight = &self.unprojected[row, start], self.weights[row]
            if self.member_starts[row] == self.member_starts[row + 1]:
                limits, rate = &self.caps[row, start], self.rates[row]
                for r in range(size):
                    lowered = weight * (unprojected[r] - thresholds[r])
                    paid = min(max(0.0, lowered), rate * limits[r])
                    loads[r] += paid
                    slopes[r] += weight if paid == lowered else 0.0
            elif row < self.n_scenarios:
                limits = self.surcharges_of(row) + start
                for r in range(size):
                    paid = weight * max(0.0, unprojected[r] - thresholds[r])
                    loads[r] += paid
                    slopes[r] += weight if min(paid, DBL_MIN - limits[r]) > 0 else 0.0
            else:
                for r in range(size):
                    paid = weight * max(0.0, unprojected[r] - thresholds[r])
                    loads[r] += paid
                    slopes[r] += weight if paid > 0 else 0.0
        for r in range(size):
            load[r], slope[r] = loads[r], slopes[r]
