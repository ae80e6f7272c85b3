from libc.stdint cimport int64_t


cdef class Prices:
    cdef int n_scenarios, n_rows, n_resources
    cdef const double[::1] weights        # per row
    cdef double[::1] costs, softness      # per resource
    cdef const double[::1] rates          # per scenario: the factor on its caps
    cdef const double[:, ::1] caps        # per scenario and resource
    cdef double[:, ::1] unprojected       # per row and resource, less its members' surcharges
    cdef double[:, ::1] surcharges        # per bundled scenario and resource
    cdef double[::1] thresholds
    cdef double[::1] slopes               # per resource: how fast its load fell with its threshold
    cdef const int64_t[::1] member_starts, row_starts
    cdef const int[::1] members           # per row, its places among the bundled scenarios
    cdef const int[::1] rows              # per bundled scenario, its own first

    cdef void find_excesses(
        self, const double* paid, const double* costs, int start, int size, double* out
    ) noexcept nogil
    cdef const double* surcharges_of(self, int scenario) noexcept nogil
    cdef double rate_of(self, int row) noexcept nogil
    cdef int team(self, int threads) noexcept nogil
    cdef void read(self, int row, double* prices) noexcept nogil
    cdef void write(self, int row, double* prices) noexcept nogil
    cdef void project(self, double tolerance, int most_sweeps, int threads) noexcept nogil
    cdef void project_tile(self, int start, int size, double tolerance, int sweeps) noexcept nogil
    cdef double settle_member(
        self, int member, int start, int size, const double* limits
    ) noexcept nogil
    cdef void add_loads(self, int start, int size, double* load, double* slope) noexcept nogil
