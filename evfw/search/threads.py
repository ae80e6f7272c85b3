"""How many threads to use."""

import math
import os
from functools import cache
from pathlib import Path

from evfw._core.watch import HAS_OPENMP

# Far more than any machine has cores; past it, creating threads can abort the process.
MOST_THREADS = 1024

# GNU OpenMP keeps a pool of threads that a forked child waits for in vain.
_pool_may_exist = False
_pool_was_lost = False


def resolve_threads(threads: int | None) -> int:
    """The argument, else ``OMP_NUM_THREADS``, else the CPUs that this process may use."""
    global _pool_may_exist
    if not HAS_OPENMP or _pool_was_lost:
        return 1
    threads = min(threads or _requested_by_environment() or available_cpus(), MOST_THREADS)
    _pool_may_exist |= threads > 1
    return threads


def available_cpus() -> int:
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = cgroup_quota(Path("/"))
    return cpus if quota is None else max(1, min(cpus, math.floor(quota)))


@cache
def cgroup_quota(root: Path) -> float | None:
    """The tightest CPU quota on this process's control groups and their ancestors."""
    mount = root / "sys/fs/cgroup"
    quotas = []
    for line in ["0::/", "1:cpu:/", *_read(root / "proc/self/cgroup").splitlines()]:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        relative = Path(group.lstrip("/"))
        for folder in (mount / controllers / part for part in (relative, *relative.parents)):
            fields = _read(folder / "cpu.max").split() or [
                _read(folder / "cpu.cfs_quota_us"),
                _read(folder / "cpu.cfs_period_us"),
            ]
            if len(fields) == 2 and all(field.isdigit() and int(field) for field in fields):
                quotas.append(int(fields[0]) / int(fields[1]))
    return min(quotas, default=None)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def _requested_by_environment() -> int:
    outermost = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return int(outermost) if outermost.isdecimal() else 0


def _note_fork() -> None:
    global _pool_was_lost
    _pool_was_lost = _pool_may_exist


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
