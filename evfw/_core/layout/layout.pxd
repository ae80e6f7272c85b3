from evfw._core.layout.tree cimport Tree


cdef class Layout(Tree):
    # How many nodes and sets of users have been looked at, on any number of threads.
    cdef readonly long long work

    cdef void choose_bought(self, double* at_stake, double* cost, unsigned char* bought) except *
    cdef void price_subtrees(self, int scenario, double* at_stake, double* cost) noexcept
