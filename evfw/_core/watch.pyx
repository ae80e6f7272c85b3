"""The deadline and the interrupt flag that long kernels look at."""

import signal
import threading

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.signal cimport SIGINT, sig_atomic_t

cdef extern from "platform.h" nogil:
    double evfw_now()
    const bint EVFW_HAS_OPENMP

cdef extern from "Python.h" nogil:
    ctypedef void (*PyOS_sighandler_t)(int) noexcept nogil
    PyOS_sighandler_t PyOS_setsig(int, PyOS_sighandler_t)
    unsigned long PyThread_get_thread_ident()

HAS_OPENMP = EVFW_HAS_OPENMP

cdef double POLL_SECONDS = 0.05
cdef volatile sig_atomic_t signalled = 0
cdef PyOS_sighandler_t interpreter_handler = NULL


cdef void on_signal(int number) noexcept nogil:
    # Python's handler waits for the main thread, which may be idle at an OpenMP barrier.
    global signalled
    signalled = 1
    interpreter_handler(number)


cdef class Watch:
    """Times one solve. As a context manager it turns the first Ctrl-C into a request to stop."""

    def __init__(self, time_limit=None):
        self.started = evfw_now()
        self.deadline = INFINITY if time_limit is None else self.started + time_limit

    def __enter__(self):
        global signalled, interpreter_handler
        # A handler of the user's own is theirs to keep.
        if (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(SIGINT) is signal.default_int_handler
        ):
            signalled = 0
            self.owner = PyThread_get_thread_ident()
            self.hears_signals = True
            self.python_handler = signal.signal(SIGINT, self._on_interrupt)
            interpreter_handler = PyOS_setsig(SIGINT, on_signal)
        return self

    def __exit__(self, *_):
        if self.hears_signals:
            self.hears_signals = False
            signal.signal(SIGINT, self.python_handler)

    def _on_interrupt(self, *_):
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = self.raised = True

    @property
    def seconds(self):
        return evfw_now() - self.started

    @property
    def seconds_left(self):
        return max(0.0, self.deadline - evfw_now())

    @property
    def is_expired(self):
        return self.expired()

    def stop(self):
        """Make kernels return early, from any thread."""
        self.raised = True

    cpdef void fail(self, error) noexcept:
        """Stop, and keep the first error for `raise_failure`: kernels cannot raise."""
        if self.failure is None:
            self.failure = error
        self.raised = True

    def raise_failure(self):
        if self.failure is not None:
            raise self.failure

    cdef bint expired(self) noexcept nogil:
        """Once true, always true. Costs about 25 ns."""
        if self.raised:
            return True
        cdef double now = evfw_now()
        if now >= self.deadline or (self.hears_signals and signalled):
            self.raised = True
        elif self.hears_signals and PyThread_get_thread_ident() == self.owner:
            if now >= self.next_poll:
                self.next_poll = now + POLL_SECONDS
                self.poll_signals()
        return self.raised

    cdef void poll_signals(self) noexcept with gil:
        # Notebooks on Windows interrupt without a signal, and other handlers deserve their turn.
        try:
            PyErr_CheckSignals()
        except BaseException as error:
            self.fail(error)
