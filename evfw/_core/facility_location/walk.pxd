from evfw._core.facility_location.search cimport FacilitySearch
from evfw._core.random cimport Random
from evfw._core.watch cimport Watch


cdef bint resembles_cover(FacilitySearch search) noexcept nogil
cdef void walk(FacilitySearch search, int steps, Random* random, Watch watch) noexcept nogil
