"""Work that never looks up can still be stopped, and nothing outlives its caller."""

import os
import subprocess
import sys
import threading

import pytest
from support import tasks

from evfw.search.exact.worker import run_stoppably


def run(task, heard=None, *, is_small):
    heard = [] if heard is None else heard
    return run_stoppably(task, heard.append, lambda: False, is_small=is_small)


@pytest.mark.parametrize("is_small", [True, False])
def test_only_small_work_stays_in_this_process(is_small):
    heard = []
    assert (run(tasks.where_am_i, heard, is_small=is_small) == os.getpid()) == is_small
    assert heard == ["started"]


def test_small_work_that_needs_time_moves_to_a_child():
    assert run(tasks.need_time, is_small=True) not in (None, os.getpid())


@pytest.mark.parametrize("is_small", [True, False])
def test_errors_reach_the_caller(is_small):
    with pytest.raises(KeyError, match="lost"):
        run(tasks.fail, is_small=is_small)


def test_a_child_that_dies_is_reported():
    with pytest.raises(ChildProcessError, match="status 9"):
        run(tasks.die, is_small=False)


def test_a_stop_ends_the_child_and_its_relay():
    heard = []
    assert run_stoppably(tasks.never_look_up, heard.append, lambda: heard, is_small=False) is None
    for thread in threading.enumerate():
        if thread.name == "evfw-exact":
            thread.join(60)
            assert not thread.is_alive()


def test_the_child_ends_with_a_caller_that_dies():
    script = (
        "import os, sys; sys.path[:] = sys.argv[1:]\n"
        "from evfw.search.exact.worker import run_stoppably\n"
        "from support.tasks import never_look_up\n"
        "run_stoppably(never_look_up, lambda _: os._exit(7), bool, is_small=False)"
    )
    # The child shares standard error, so this waits for both.
    done = subprocess.run(
        [sys.executable, "-c", script, *sys.path], capture_output=True, timeout=60
    )
    assert (done.returncode, done.stderr) == (7, b"")
