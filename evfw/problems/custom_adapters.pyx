"""A user's heuristic as the kernels call it, with every answer checked."""

import reprlib
from numbers import Number

import numpy as np

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport INFINITY, NAN
from libc.string cimport memcpy, memset

from evfw._core.heuristic cimport Heuristic, Relaxation, Solution, price_of
from evfw._core.random cimport Random
from evfw.compiled cimport CompiledHeuristic

from evfw.errors import InputError
from evfw.problems.choice import Choice, read_resources

# An exact solver that is its own bound adds up in another order than we do.
cdef double BOUND_ROUNDING = 1e-9

cdef object empty = np.empty, ndarray = np.ndarray
cdef object INTEGERS = frozenset({int, np.int32, np.int64})


cdef class Adapter(Heuristic):
    """The checks that both kinds share. After a failure the user's code is not called again."""

    cdef int first  # the number of scenario 0 in the whole problem
    cdef bint failed

    cdef double ask(self, int scenario, const double* costs, unsigned char* chosen) noexcept nogil:
        return NAN

    cdef double ask_bound(self, int scenario, const double* costs) noexcept nogil:
        return NAN

    cdef void construct(self, int scenario, const double* costs, Solution* out) noexcept nogil:
        cdef int resource
        cdef unsigned char marks = 0
        memset(out.chosen, 0, self.n_resources)
        out.service = 0.0
        if self.failed:
            return
        out.service = self.ask(self.first + scenario, costs, out.chosen)
        for resource in range(self.n_resources):
            marks |= out.chosen[resource]
        if marks > 1:
            for resource in range(self.n_resources):
                out.chosen[resource] = out.chosen[resource] != 0
        if not (out.service >= 0 and price_of(out, costs, self.n_resources) < INFINITY):
            self.refuse_solution(self.first + scenario, costs, out)
        if self.failed:
            memset(out.chosen, 0, self.n_resources)
            out.service = 0.0

    cdef void relax(
        self, int scenario, const double* costs, Relaxation* relaxation, Solution* out,
        Random* random,
    ) noexcept nogil:
        Heuristic.relax(self, scenario, costs, relaxation, out, random)
        if self.failed or not self.offers_bound:
            return
        cdef double bound = self.ask_bound(self.first + scenario, costs)
        cdef double price = price_of(out, costs, self.n_resources)
        if bound <= price * (1 + BOUND_ROUNDING):
            relaxation.bound = max(0.0, min(bound, price))
        else:
            self.refuse_bound(self.first + scenario, bound, price)

    cdef void refuse_solution(
        self, int scenario, const double* costs, const Solution* solution
    ) noexcept with gil:
        cdef int resource
        for resource in range(self.n_resources):
            if solution.chosen[resource] and costs[resource] == INFINITY:
                self.fail(InputError(
                    f"the heuristic chose resource {resource} in scenario {scenario}, "
                    "where it is not on sale: its cost is infinite"
                ))
                return
        if solution.service == INFINITY:
            self.fail(InputError(
                f"the heuristic cannot serve scenario {scenario}: its service cost is infinite"
            ))
        else:
            self.fail(InputError(
                f"the heuristic gave scenario {scenario} a service cost of {solution.service}: "
                "it must be a finite number, 0 or more"
            ))

    cdef void refuse_bound(self, int scenario, double bound, double price) noexcept with gil:
        self.fail(InputError(
            f"the bound for scenario {scenario} is {bound}, but the heuristic's solution costs "
            f"{price} at the same prices: a lower bound must be a number no higher than that"
        ))

    cdef void fail(self, error) noexcept:
        self.failed = True
        self.watch.fail(error)


cdef class CompiledAdapter(Adapter):
    cdef CompiledHeuristic heuristic

    def __init__(self, CompiledHeuristic heuristic not None, int first):
        super().__init__(heuristic.n_resources)
        self.heuristic, self.first = heuristic, first
        self.offers_bound = heuristic.offers_bound

    cdef double ask(self, int scenario, const double* costs, unsigned char* chosen) noexcept nogil:
        return self.heuristic.solve(scenario, costs, chosen)

    cdef double ask_bound(self, int scenario, const double* costs) noexcept nogil:
        return self.heuristic.bound(scenario, costs)


cdef class PythonAdapter(Adapter):
    cdef object heuristic, bound

    def __init__(self, heuristic, bound, int n_resources, int first):
        super().__init__(n_resources)
        self.heuristic, self.bound, self.first = heuristic, bound, first
        self.offers_bound = bound is not None
        self.needs_gil = True

    cdef double ask(self, int scenario, const double* costs, unsigned char* chosen) noexcept nogil:
        with gil:
            try:
                answer, service = self.heuristic(scenario, self.copy_of(costs)), 0.0
                if isinstance(answer, Choice):
                    service = as_number(answer.service_cost, "service cost", scenario)
                    answer = answer.resources
                if not self.mark(answer, chosen):
                    memset(chosen, 0, self.n_resources)
                    for resource in read_resources(answer, self.n_resources, scenario).tolist():
                        chosen[<int>resource] = 1
                return service
            except BaseException as error:
                self.fail(error)
                return 0.0

    cdef double ask_bound(self, int scenario, const double* costs) noexcept nogil:
        with gil:
            try:
                return as_number(self.bound(scenario, self.copy_of(costs)), "bound", scenario)
            except BaseException as error:
                self.fail(error)
                return 0.0

    cdef object copy_of(self, const double* costs):
        cdef Py_buffer view
        array = empty(self.n_resources)
        PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
        memcpy(view.buf, costs, self.n_resources * sizeof(double))
        PyBuffer_Release(&view)
        return array

    cdef bint mark(self, answer, unsigned char* chosen) except -1:
        """Read the usual answers quickly. False leaves the verdict to `read_resources`."""
        cdef int largest = 0
        kind = type(answer)
        if kind is ndarray and answer.ndim == 1 and answer.dtype.kind in "iu":
            answer = answer.tolist()
        elif kind not in (list, set, tuple, frozenset, range):
            return False
        for item in answer:
            if type(item) is not int:
                if type(item) not in INTEGERS:
                    return False
                item = item.__index__()
            if not 0 <= item < self.n_resources:
                return False
            chosen[<int>item] = 1
            largest = max(largest, <int>item)
        return largest > 1 or len(answer) != self.n_resources


cdef object as_number(value, str what, int scenario):
    if isinstance(value, float):
        return value
    if isinstance(value, Number) and not isinstance(value, (bool, complex)):
        return float(value)
    raise InputError(f"the {what} for scenario {scenario} is {reprlib.repr(value)}, not a number")
