"""Running work that cannot be interrupted, so that the caller can still stop at once.

HiGHS may not look up for minutes during presolve or a root LP, and a thread left in it crashes
the interpreter at exit. Only a process can be stopped safely, but starting one takes longer than
most small models do. So small work begins on a thread, where a call that cannot be interrupted is
given a short time, and begins again in a child process if that is not enough.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Generic, TypeVar

Answer = TypeVar("Answer")

_CALL_SECONDS = 0.25
_POLL_SECONDS = 0.02
# After a stop, a thread that needs longer than this ends alone. Exit waits for it: it is no daemon.
_JOIN_SECONDS = 0.1
_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Abandoned(Exception):
    """The work cannot go on where it is."""


@dataclass
class Channel:
    """A task's link to its caller.

    The task raises `Abandoned` once this is `closed`, or if it cannot look within `call_seconds`.
    """

    send: Callable[[Any], None]
    call_seconds: float = math.inf
    closed: bool = False


@dataclass(frozen=True)
class _End(Generic[Answer]):
    answer: Answer | None = None
    error: BaseException | None = None


def run_stoppably(
    task: Callable[[Channel], Answer],
    hear: Callable[[Any], None],
    must_stop: Callable[[], object],
    *,
    is_small: bool,
) -> Answer | None:
    """Run a task that pickles, and pass what it sends to `hear`. None if it was stopped.

    Raises `ChildProcessError` if the child cannot start, or dies.
    """
    for start in (_on_thread, _in_child) if is_small else (_in_child,):
        if must_stop():
            break
        inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with start(task, inbox.put):
            end: _End[Answer] = _listen(inbox, hear, must_stop)
        if end.error is None:
            return end.answer
        if not isinstance(end.error, Abandoned):
            raise end.error
    return None


def _listen(
    inbox: "queue.SimpleQueue[Any]", hear: Callable[[Any], None], must_stop: Callable[[], object]
) -> _End[Any]:
    while not must_stop():
        try:
            message = inbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            continue
        if isinstance(message, _End):
            return message
        hear(message)
    return _End()


def _start(target: Callable[..., None], *args: object) -> threading.Thread:
    thread = threading.Thread(target=target, args=args, name="evfw-exact", daemon=False)
    thread.start()
    return thread


def _perform(task: Callable[[Channel], Any], channel: Channel) -> None:
    try:
        channel.send(_End(task(channel)))
    except Exception as error:
        channel.send(_End(error=error))


@contextlib.contextmanager
def _on_thread(task: Callable[[Channel], Any], post: Callable[[Any], None]) -> Iterator[None]:
    # A new thread also gets a new HiGHS scheduler, so the caller's own use of HiGHS, with another
    # thread count or before a fork, does not matter.
    channel = Channel(post, _CALL_SECONDS)
    thread = _start(_perform, task, channel)
    try:
        yield
    finally:
        channel.closed = True
        thread.join(_JOIN_SECONDS)


@contextlib.contextmanager
def _in_child(task: Callable[[Channel], Any], post: Callable[[Any], None]) -> Iterator[None]:
    # Not multiprocessing: it would run the user's script again, and pool workers may not use it.
    if getattr(sys, "frozen", False) or not sys.executable:
        raise ChildProcessError("there is no Python interpreter to run HiGHS in")
    try:
        child = subprocess.Popen(
            [sys.executable, "-c", _CHILD, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the caller alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise ChildProcessError(f"no process could be started for HiGHS: {error}") from error
    relay = _start(_relay, child, task, post)
    try:
        yield
    finally:
        child.kill()
        relay.join(_JOIN_SECONDS)


def _relay(
    child: "subprocess.Popen[bytes]", task: Callable[[Channel], Any], post: Callable[[Any], None]
) -> None:
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), child:
            _write(task, child.stdin)
            while True:
                post(pickle.load(child.stdout))
    finally:
        reason = f"HiGHS's process ended with status {child.wait()}, perhaps for lack of memory"
        post(_End(error=ChildProcessError(reason)))


def _write(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, protocol=5)
    pipe.flush()


def serve() -> None:
    """The child's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    task = pickle.load(sys.stdin.buffer)
    channel = Channel(lambda message: _write(message, pipe))
    _start(_perform, task, channel)
    # The input ends when the caller does, even if that is killed.
    sys.stdin.buffer.read()
    os._exit(0)
