"""The thread count follows the argument, the environment, and a container's quota."""

import os
import subprocess
import sys

import pytest

import evfw
from evfw._core.watch import HAS_OPENMP
from evfw.search import scenarios, threads


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({}, None),
        ({"sys/fs/cgroup/cpu.max": "max 100000\n"}, None),
        ({"sys/fs/cgroup/cpu.max": "250000 100000\n"}, 2.5),
        (
            {
                "proc/self/cgroup": "0::/pod/job\n",
                "sys/fs/cgroup/pod/cpu.max": "100000 100000\n",
                "sys/fs/cgroup/pod/job/cpu.max": "400000 100000\n",
            },
            1,
        ),
        (
            {
                "proc/self/cgroup": "4:memory:/job\n3:cpu,cpuacct:/job\n",
                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
                "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "100000\n",
                "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "50000\n",
                "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
            },
            0.5,
        ),
    ],
)
def test_the_tightest_quota_is_found(tmp_path, files, quota):
    assert threads.cgroup_quota(write(tmp_path, files)) == quota


@pytest.mark.skipif(not HAS_OPENMP, reason="a serial build always uses one thread")
@pytest.mark.parametrize(
    ("argument", "variable", "expected"),
    [(3, "5", 3), (None, "5,2", 5), (None, "many", 1), (None, "0", 1), (10**9, "", 1024)],
)
def test_precedence(monkeypatch, argument, variable, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    monkeypatch.setattr(threads, "cgroup_quota", lambda root: 0.5)
    assert threads.resolve_threads(argument) == expected


@pytest.mark.parametrize(("own", "expected"), [({}, "3000"), ({"GOMP_SPINCOUNT": "7"}, "7")])
def test_idle_threads_spin_briefly_unless_the_user_says_otherwise(own, expected):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("OMP_", "GOMP_"))}
    code = "import os, evfw; print(os.environ.get('GOMP_SPINCOUNT'))"
    run = subprocess.run(
        [sys.executable, "-c", code],
        env={**environment, **own, "OMP_DISPLAY_ENV": "verbose"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert run.stdout.strip() == str(own.get("GOMP_SPINCOUNT"))
    if "GOMP_SPINCOUNT" not in run.stderr:
        pytest.skip("not built with GNU OpenMP")
    assert f"GOMP_SPINCOUNT = '{expected}'" in run.stderr


@pytest.mark.skipif(not HAS_OPENMP, reason="there is only ever one thread")
def test_a_tiny_part_has_no_scratch_memory_for_idle_threads(monkeypatch):
    counts, make_block = [], scenarios.make_block

    def spy(*args):
        block = make_block(*args)
        counts.append(len(block.heuristics))
        return block

    monkeypatch.setattr(scenarios, "make_block", spy)
    rings = [(0, 1), (0, 1), (1, 2), (1, 2), (2, 3)]
    later = [[1, 4, 4, 1, 1], [4, 1, 1, 4, 1]]
    problem = evfw.SteinerProblem(rings, [2] * 5, later, [[0, 3], [0, 2]])
    result = evfw.solve(problem, threads=8)
    assert counts == [8, 2, 2]
    counts.clear()
    evfw.evaluate(problem, result, threads=8, baselines=False)
    assert counts[:3] == [8, 2, 2]
