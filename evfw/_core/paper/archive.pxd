from evfw._core.arena cimport Arena
from evfw._core.block cimport Block
from evfw._core.paper.decoder cimport Key
from evfw._core.heuristic cimport Solution


cdef class Archive:
    cdef Arena arena
    cdef int n_scenarios, n_resources, n_keys, n_bytes
    cdef Key* neutral
    cdef Key* chromosomes
    cdef unsigned char* solutions   # one bit per resource
    cdef double* service
    cdef unsigned char* current     # per scenario, a slot
    cdef unsigned char* best
    cdef unsigned char* is_new      # per scenario: its last chromosome differs from the one before

    cdef const Key* keys(self, int scenario) noexcept nogil
    cdef void store(self, int scenario, const Key* keys, const Solution* solution) noexcept nogil
    cdef double reprice(self, Block block, int scenario, const unsigned char* bought) noexcept nogil
