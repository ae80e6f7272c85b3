"""What the paper's method remembers of each scenario."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memchr, memcmp, memcpy

from evfw._core.arena cimport Arena
from evfw._core.block cimport Block
from evfw._core.paper.decoder cimport NEUTRAL_KEY, Key
from evfw._core.heuristic cimport Solution
from evfw._core.vector.lanes cimport padded

cdef enum:
    N_SLOTS = 3


@cython.final
cdef class Archive:
    """The current and the best chromosome of each scenario, with their solutions.

    Slot 0 has the neutral chromosome, shared by all, and the solution with nothing bought. Slots
    1 and 2 take turns, so that keeping or restoring the best copies no chromosome.
    """

    def __init__(self, int n_scenarios, int n_resources):
        self.n_scenarios, self.n_resources = n_scenarios, n_resources
        self.n_keys, self.n_bytes = padded(n_resources), (n_resources + 7) // 8
        self.arena = Arena()
        self.neutral = <Key*>self.arena.take(self.n_keys, sizeof(Key))
        self.chromosomes = <Key*>self.arena.take(n_scenarios, 2 * sizeof(Key) * self.n_keys)
        self.solutions = <unsigned char*>self.arena.take(n_scenarios, N_SLOTS * self.n_bytes)
        self.service = <double*>self.arena.take(n_scenarios, N_SLOTS * sizeof(double))
        self.current, self.best = self.arena.flags(n_scenarios), self.arena.flags(n_scenarios)
        self.is_new = self.arena.flags(n_scenarios)
        cdef int key
        for key in range(self.n_keys):
            self.neutral[key] = NEUTRAL_KEY

    cdef const Key* keys(self, int scenario) noexcept nogil:
        cdef Py_ssize_t slot = self.current[scenario]
        if slot == 0:
            return self.neutral
        return self.chromosomes + ((slot - 1) * self.n_scenarios + scenario) * self.n_keys

    cdef void store(self, int scenario, const Key* keys, const Solution* solution) noexcept nogil:
        """Make these the current ones. Without `keys`, it is the solution with nothing bought."""
        cdef size_t size = self.n_resources * sizeof(Key)
        if keys != NULL:
            self.is_new[scenario] = memcmp(self.keys(scenario), keys, size) != 0
            self.current[scenario] = 2 if self.best[scenario] == 1 else 1
            memcpy(<Key*>self.keys(scenario), keys, self.n_keys * sizeof(Key))
        cdef Py_ssize_t row = <Py_ssize_t>self.current[scenario] * self.n_scenarios + scenario
        cdef unsigned char* packed = self.solutions + row * self.n_bytes
        cdef int byte, bit, bits
        self.service[row] = solution.service
        for byte in range(self.n_bytes):
            bits = 0
            for bit in range(8):
                bits |= solution.chosen[8 * byte + bit] << bit
            packed[byte] = <unsigned char>bits

    cdef double reprice(
        self, Block block, int scenario, const unsigned char* bought
    ) noexcept nogil:
        """What the current solution costs with another first stage."""
        cdef Py_ssize_t row = <Py_ssize_t>self.current[scenario] * self.n_scenarios + scenario
        cdef const unsigned char* packed = self.solutions + row * self.n_bytes
        cdef double total = self.service[row]
        cdef int byte, resource
        for byte in range(self.n_bytes):
            if packed[byte]:
                for resource in range(8 * byte, 8 * byte + 8):
                    if packed[byte] >> (resource & 7) & 1 and not bought[resource]:
                        total += block.cost(scenario, resource)
        return total

    def keep_as_best(self):
        memcpy(self.best, self.current, self.n_scenarios)

    def restore_best(self):
        memcpy(self.current, self.best, self.n_scenarios)

    def has_new_keys(self):
        """Whether any scenario's last chromosome differs from the one that it replaced."""
        return memchr(self.is_new, 1, self.n_scenarios) != NULL

    def current_keys(self):
        """The current chromosomes, one row per scenario, with keys in [0, 1)."""
        cdef Key[:, ::1] keys = np.empty((self.n_scenarios, self.n_resources), np.uint16)
        cdef int scenario
        for scenario in range(self.n_scenarios):
            memcpy(&keys[scenario, 0], self.keys(scenario), self.n_resources * sizeof(Key))
        return np.asarray(keys) / (2 * NEUTRAL_KEY)

    def plan(self, bint buy_none):
        """The best or the first solutions: starts, the resources end to end, and service costs."""
        starts = np.zeros(self.n_scenarios + 1, np.int64)
        service = np.empty(self.n_scenarios)
        cdef int64_t[::1] ends = starts
        cdef double[::1] services = service
        cdef int[::1] resources = np.empty(self.n_resources + 8, np.int32)
        cdef const unsigned char* packed
        cdef Py_ssize_t row, count = 0
        cdef int scenario, byte, bit
        for scenario in range(self.n_scenarios):
            if resources.shape[0] < count + self.n_resources + 8:
                resources = np.resize(resources, 2 * resources.shape[0])
            row = <Py_ssize_t>(0 if buy_none else self.best[scenario]) * self.n_scenarios + scenario
            packed = self.solutions + row * self.n_bytes
            for byte in range(self.n_bytes):
                if packed[byte]:
                    for bit in range(8):
                        resources[count] = 8 * byte + bit
                        count += packed[byte] >> bit & 1
            ends[scenario + 1], services[scenario] = count, self.service[row]
        return starts, np.array(resources[:count]), service
