"""What a finished solve leaves behind."""

import gc

import pytest
from support.steiner import rings, wide_problem

import evfw


def stop_in_the_tree(step):
    return step.name == "branching"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"budget": 20},
        {"method": "paper"},
        {"method": "exact"},
        {"method": "exact", "callback": stop_in_the_tree},
        {"method": "exact", "risk": evfw.CVaR(0.5)},
        {"time_limit": 0.05},
    ],
)
@pytest.mark.parametrize("problem", [wide_problem(6), rings(2)], ids=["wide", "rings"])
def test_kernels_are_freed_without_the_garbage_collector(problem, options):
    """It counts objects and not their bytes, so it may be long in coming."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        evfw.solve(problem, **options)
        gc.collect()
        kinds = {type(held) for held in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert not {kind for kind in kinds if kind.__module__.startswith("evfw._core")}
