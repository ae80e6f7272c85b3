"""Room for one solution per scenario of a block."""

import numpy as np

cimport cython
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.block cimport Block
from evfw._core.heuristic cimport Solution


@cython.final
cdef class SolutionSet:
    def __init__(self, Block block):
        self.n_scenarios, self.n_resources = block.n_scenarios, block.n_resources
        # Whole cache lines, since neighbouring scenarios go to different threads.
        cdef Py_ssize_t scenario, width = (block.n_resources + 63) & ~63
        self.arena = Arena()
        self.rows = <Solution*>self.arena.take(self.n_scenarios, sizeof(Solution))
        cdef unsigned char* flags = self.arena.flags(self.n_scenarios * width)
        for scenario in range(self.n_scenarios):
            self.rows[scenario].chosen = flags + scenario * width

    def load(self, Block block, const unsigned char[:, ::1] chosen, const double[::1] services):
        """Take the block's rows from those of the whole problem."""
        cdef int scenario
        for scenario in range(self.n_scenarios):
            memcpy(self.rows[scenario].chosen, &chosen[block.first + scenario, 0], self.n_resources)
            self.rows[scenario].service = services[block.first + scenario]

    def export(self):
        """A row per scenario, which marks what it uses."""
        result = np.empty((self.n_scenarios, self.n_resources), np.bool_)
        cdef unsigned char[:, ::1] chosen = result.view(np.uint8)
        cdef int scenario
        for scenario in range(self.n_scenarios):
            memcpy(&chosen[scenario, 0], self.rows[scenario].chosen, self.n_resources)
        return result

    cdef void copy_from(self, SolutionSet other) noexcept:
        cdef int scenario
        for scenario in range(self.n_scenarios):
            memcpy(self.rows[scenario].chosen, other.rows[scenario].chosen, self.n_resources)
            self.rows[scenario].service = other.rows[scenario].service

    cdef void swap(self, SolutionSet other) noexcept:
        self.rows, other.rows = other.rows, self.rows
        self.arena, other.arena = other.arena, self.arena
