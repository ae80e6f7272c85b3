"""Proposals for changing the first stage."""


cdef class Moves:
    cdef readonly int n_resources

    def __init__(self, int n_resources):
        self.n_resources = n_resources
