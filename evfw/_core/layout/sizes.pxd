# A catalogue of pipes, and what a load needs of it. Inline, so no compiled half.

cdef struct Sizes:
    int count
    const double* capacities   # rising
    const double* prices       # of a metre, rising
    double simultaneity


cdef inline double design_load(const Sizes* sizes, double total, double largest) noexcept nogil:
    """The largest site counts in full, and the others by the factor."""
    return largest + sizes.simultaneity * (total - largest)


cdef inline bint carries(double capacity, double load) noexcept nogil:
    """Sums of loads are not exact."""
    return load <= capacity * (1 + 1e-12)


cdef inline double pipe_price(const Sizes* sizes, double load) noexcept nogil:
    """Of a metre of the smallest size that carries it, beside as many of the largest as needed."""
    cdef int size = 0, last = sizes.count - 1
    cdef double n_full = 0.0
    if not carries(sizes.capacities[last], load):
        n_full = <long long>min(1e15, load / sizes.capacities[last] * (1 - 1e-12))
        load -= n_full * sizes.capacities[last]
    while size < last and not carries(sizes.capacities[size], load):
        size += 1
    return n_full * sizes.prices[last] + sizes.prices[size]
