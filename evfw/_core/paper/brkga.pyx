"""The population of a biased random-key genetic algorithm (Gonçalves and Resende 2011)."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from evfw._core.arena cimport Arena
from evfw._core.paper.decoder cimport Key
from evfw._core.vector.lanes cimport KeyStream, Lane, choose_kernels, padded
from evfw._core.random cimport Random, below, next_bits


@cython.final
cdef class Population:
    """Rows of keys that are bred and ranked here, and decoded by the caller."""

    def __init__(self, int n_resources, int size, int n_elites, int n_mutants, double elite_bias):
        self.kernels = choose_kernels()
        self.n_keys = padded(n_resources)
        self.size, self.n_elites, self.n_mutants = size, n_elites, n_mutants
        self.elite_bias = <Lane>min(65535, round(elite_bias * 65536))
        self.arena = Arena()
        self.key_stream = <KeyStream*>self.arena.take(1, sizeof(KeyStream))
        self.fitness = self.arena.doubles(size)
        self.rows = <Key**>self.arena.take(2 * size, sizeof(Key*))
        self.spare_rows = self.rows + size
        cdef Py_ssize_t row, n_rows = 2 * size
        cdef Key* keys = <Key*>self.arena.take(n_rows * self.n_keys, sizeof(Key))
        for row in range(n_rows):
            self.rows[row] = keys + row * self.n_keys

    cdef void start(self, const Key* given, Random random) noexcept nogil:
        """Make the first generation: the given chromosome, then random ones."""
        cdef Lane* state = <Lane*>self.key_stream
        cdef uint64_t bits = 0
        cdef size_t index
        cdef int row
        for index in range(sizeof(KeyStream) // sizeof(Lane)):
            bits = bits >> 16 if index % 4 else next_bits(&random)
            state[index] = <Lane>bits
        self.random = random
        memcpy(self.rows[0], given, self.n_keys * sizeof(Key))
        for row in range(1, self.size):
            self.kernels.draw_keys(self.key_stream, self.rows[row], self.n_keys)

    cdef void select(self) noexcept nogil:
        """Bring the elite to the front, in order. On a tie the earlier row stays ahead."""
        cdef Key** rows = self.rows
        cdef double* fitness = self.fitness
        cdef int row, place, ahead
        for row in range(1, self.size):
            place, ahead = row, min(row, self.n_elites) - 1
            while ahead >= 0 and fitness[place] < fitness[ahead]:
                rows[place], rows[ahead] = rows[ahead], rows[place]
                fitness[place], fitness[ahead] = fitness[ahead], fitness[place]
                place, ahead = ahead, ahead - 1

    cdef void breed(self) noexcept nogil:
        """Replace all rows behind the elite by children and mutants."""
        cdef int row, elite, other, first_mutant = self.size - self.n_mutants
        cdef Random random = self.random
        for row in range(self.n_elites, first_mutant):
            elite = below(&random, self.n_elites)
            other = self.n_elites + below(&random, self.size - self.n_elites)
            self.kernels.cross_keys(
                self.key_stream, self.spare_rows[row], self.rows[elite], self.rows[other],
                self.n_keys, self.elite_bias,
            )
        self.random = random
        for row in range(first_mutant, self.size):
            self.kernels.draw_keys(self.key_stream, self.spare_rows[row], self.n_keys)
        for row in range(self.n_elites, self.size):
            self.rows[row], self.spare_rows[row] = self.spare_rows[row], self.rows[row]
