cdef class Watch:
    cdef double started, deadline, next_poll
    cdef unsigned long owner
    cdef volatile bint raised
    cdef bint hears_signals
    cdef readonly bint interrupted
    cdef object failure, python_handler

    cdef bint expired(self) noexcept nogil
    cdef void poll_signals(self) noexcept with gil
    cpdef void fail(self, error) noexcept
