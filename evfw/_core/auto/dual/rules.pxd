cdef class RuleMultipliers:
    cdef readonly object costs, rates, offsets
    cdef readonly double budget_price
    cdef readonly bint moves_costs, moves_rates
    cdef double[::1] cost, rate, tolls
    cdef const double[::1] listed, probabilities, offset
    cdef double budget, least_rate, most_rate
    cdef const int[::1] tails          # per arc; its reverse is half of all arcs away
    cdef int root
    cdef double[:, ::1] node_sums      # scratch

    cdef void move_costs(self, const double* bought, const double* responses) noexcept nogil
    cdef void move_budget_price(self, const double* bought, const double* responses) noexcept nogil
    cdef void move_tolls(self, const double* bought, const double* responses) noexcept nogil
    cdef void move_rates(self, const double* costs, const double* responses) noexcept nogil
