"""One scenario's covering constraints, and coordinate ascent on their duals.

See "The cut relaxation" in docs/mathematics.md.
"""

cimport cython
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

from evfw._core.fractional cimport State

cdef double BALANCED = 1e-13
cdef double NEARLY_BALANCED = 1e-3
cdef int NEWTON_STEPS = 8


cdef struct Sums:
    double total, slope
    double nearest   # the highest excess among the columns at 0


cdef inline Sums add_up(
    const Column* columns, const int* entries, int size, double rise
) noexcept nogil:
    """By arithmetic alone, since no branch on a column's sign can be predicted."""
    cdef Sums sums = Sums(0.0, 0.0, -INFINITY)
    cdef double excess, weight, is_positive
    cdef int place
    for place in range(size):
        excess = columns[entries[place]].excess + rise
        is_positive = 0.5 + copysign(0.5, excess)
        weight = is_positive * columns[entries[place]].weight
        sums.total += weight * excess
        sums.slope += weight
        excess -= is_positive * 1e300
        sums.nearest = excess if excess > sums.nearest else sums.nearest
    return sums


cdef inline double entry_point(
    const Column* columns, const int* entries, int size, double missing
) noexcept nogil:
    """The least rise at which one column alone supplies what is missing."""
    cdef double rise, least = INFINITY
    cdef int place
    for place in range(size):
        rise = missing / columns[entries[place]].weight - min(0.0, columns[entries[place]].excess)
        least = rise if rise < least else least
    return least


@cython.final
cdef class CutPool(State):
    """Each cut says that the values of its columns add up to 1 or more."""

    def __cinit__(self, int n_columns):
        self.n_columns = n_columns
        self.values = <double*>calloc(2 * <size_t>n_columns + 1, sizeof(double))
        if self.values == NULL:
            raise MemoryError()
        self.loads = self.values + n_columns

    def __dealloc__(self):
        free(self.values)
        free(self.cuts)
        free(self.entries)

    @property
    def n_bytes(self):
        lists = self.n_cuts * sizeof(Cut) + self.n_entries * sizeof(int)
        return lists + 2 * self.n_columns * sizeof(double)

    def copy(self):
        cdef CutPool copy = CutPool(self.n_columns)
        cdef Cut* cut
        cdef int index
        memcpy(copy.values, self.values, 2 * <size_t>self.n_columns * sizeof(double))
        for index in range(self.n_cuts):
            cut = self.cuts + index
            if not copy.add(self.entries + cut.start, cut.size, cut.key, cut.dual):
                raise MemoryError()
            copy.cuts[index] = cut[0]
        copy.iterations, copy.n_fruitless = self.iterations, self.n_fruitless
        copy.is_ascending, copy.ascended = self.is_ascending, self.ascended
        return copy

    cdef bint add(self, const int* columns, int size, uint64_t key, double dual) noexcept nogil:
        """False if memory is out."""
        cdef void* grown
        if self.n_cuts == self.cut_room:
            grown = realloc(self.cuts, (3 * <size_t>self.n_cuts // 2 + 16) * sizeof(Cut))
            if grown == NULL:
                return False
            self.cuts, self.cut_room = <Cut*>grown, 3 * self.n_cuts // 2 + 16
        cdef Py_ssize_t room = 3 * (self.n_entries + size) // 2 + 64
        if self.n_entries + size > self.entry_room:
            grown = realloc(self.entries, room * sizeof(int))
            if grown == NULL:
                return False
            self.entries, self.entry_room = <int*>grown, room
        memcpy(self.entries + self.n_entries, columns, size * sizeof(int))
        self.cuts[self.n_cuts] = Cut(dual, dual, key, self.n_entries, size, 0)
        self.n_cuts += 1
        self.n_entries += size
        return True

    cdef void sweep(self, Column* columns, bint backward) noexcept nogil:
        cdef int index
        for index in range(self.n_cuts):
            self.balance(self.n_cuts - 1 - index if backward else index, columns)

    cdef void balance(self, int index, Column* columns) noexcept nogil:
        """Move a cut's dual to where its columns add up to 1, or to 0 if they exceed that."""
        cdef Cut* cut = self.cuts + index
        cdef const int* entries = self.entries + cut.start
        cdef int _, place, size = cut.size
        cdef Sums sums = add_up(columns, entries, size, 0.0)
        if fabs(sums.total - 1) < BALANCED or (sums.total > 1 and cut.dual == 0):
            return
        cdef double rise = (1 - sums.total) / sums.slope if sums.slope > 0 else INFINITY
        if rise + sums.nearest > 0:
            # Further columns come in. The sum is convex, so Newton's steps fall to the root.
            rise = min(rise, entry_point(columns, entries, size, 1 - sums.total))
            for _ in range(NEWTON_STEPS):
                sums = add_up(columns, entries, size, rise)
                if sums.total < 1 + NEARLY_BALANCED:
                    break
                rise += (1 - sums.total) / sums.slope
        rise = max(rise, -cut.dual)
        cut.dual += rise
        for place in range(size):
            columns[entries[place]].excess += rise

    cdef void average(self, double weight, int patience) noexcept nogil:
        """Bring the averages up to date, and drop the cuts that have long been idle."""
        cdef int index, kept = 0
        cdef Cut cut
        self.n_entries = 0
        for index in range(self.n_cuts):
            cut = self.cuts[index]
            cut.average += weight * (cut.dual - cut.average)
            cut.idle = 0 if cut.dual > 0 else cut.idle + 1
            if cut.idle <= patience:
                if cut.start != self.n_entries:
                    memmove(
                        self.entries + self.n_entries, self.entries + cut.start,
                        cut.size * sizeof(int),
                    )
                cut.start = self.n_entries
                self.cuts[kept] = cut
                self.n_entries += cut.size
                kept += 1
        self.n_cuts = kept

    cdef double average_loads(self, double* loads) noexcept nogil:
        """Write each column's load at the average duals, and return the sum of those."""
        cdef double total = 0.0
        cdef Py_ssize_t place
        cdef int index
        cdef Cut cut
        if self.is_ascending:
            memcpy(loads, self.loads, self.n_columns * sizeof(double))
            return self.ascended
        memset(loads, 0, self.n_columns * sizeof(double))
        for index in range(self.n_cuts):
            cut = self.cuts[index]
            if cut.average > 0:
                total += cut.average
                for place in range(cut.start, cut.start + cut.size):
                    loads[self.entries[place]] += cut.average
        return total
