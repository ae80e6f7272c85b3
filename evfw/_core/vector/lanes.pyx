"""Picks the vector kernels for this CPU."""

import os


cdef extern from "vector/lanes.h":
    enum:
        MOST_KERNEL_SETS
    int list_kernels(const LaneKernels** sets)

cdef const LaneKernels* sets[MOST_KERNEL_SETS]

SIMD_PATHS = tuple([sets[index].name.decode() for index in range(list_kernels(sets))])


def requested_path():
    """The path that EVFW_SIMD names, which this CPU may lack, or else the fastest."""
    name = os.environ.get("EVFW_SIMD", "").strip().lower() or SIMD_PATHS[0]
    # A CPU without vector kernels of its own has the portable ones as its baseline.
    return "portable" if name == "baseline" and name not in SIMD_PATHS else name


cdef const LaneKernels* choose_kernels() except NULL:
    return sets[<int>SIMD_PATHS.index(requested_path())]
