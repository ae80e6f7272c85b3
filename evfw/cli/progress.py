"""The progress of a solve, on standard error."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from evfw.cli.streams import tell
from evfw.result import Step

_SECONDS_BETWEEN_NEWS = 1.0
_SECONDS_BETWEEN_SIGNS_OF_LIFE = 30.0
_SECONDS_BETWEEN_BEATS = 1.5


@contextmanager
def progress(
    quiet: bool, heading: Callable[[], str] | None = None, figure: str = "cost"
) -> Iterator[Callable[[Step], None] | None]:
    """A callback for `solve`: a live display on a terminal, and else lines for a log.

    The `heading` waits for the first step, so that a refused option stays a single line.
    """
    if quiet or sys.stderr is None:
        yield None
        return
    waiting = [] if heading is None else [heading()]

    def announce() -> None:
        while waiting:
            tell(waiting.pop())

    with _display(figure) as display:

        def hear(step: Step) -> None:
            announce()
            display(step)

        yield hear
    announce()


@contextmanager
def _display(figure: str) -> Iterator[Callable[[Step], None]]:
    with _live_display() as update:
        yield Log(figure) if update is None else lambda step: update(_describe(step, figure))


@contextmanager
def _live_display() -> Iterator[Callable[[str], None] | None]:
    """What sets its text, or None without a terminal."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        console = Console(stderr=True)
        if console.is_interactive:
            spinner = SpinnerColumn("line" if console.options.ascii_only else "dots")
            columns = spinner, TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
            with Progress(*columns, console=console, transient=True, redirect_stdout=False) as live:
                task = live.add_task("starting", total=None)
                yield lambda text: live.update(task, description=text)
            return
    yield None


class Log:
    """Prints the first step, then news at most every second, and now and then a sign of life."""

    def __init__(self, figure: str = "cost") -> None:
        self._figure = figure
        self._last = Step("", -math.inf, math.inf, None)

    def __call__(self, step: Step) -> None:
        last = self._last
        is_news = (step.cost, step.lower_bound) != (last.cost, last.lower_bound)
        wait = _SECONDS_BETWEEN_NEWS if is_news else _SECONDS_BETWEEN_SIGNS_OF_LIFE
        if step.seconds - last.seconds >= wait:
            self._last = step
            tell(f"{step.seconds:7.2f} s  {_describe(step, self._figure)}")


class Phases:
    """Progress for a command with work before and after its steps. It moves even between them.

    It shows while it is entered, which it may be several times.
    """

    def __init__(self, quiet: bool, figure: str) -> None:
        self._figure, self._text = figure, "starting"
        self._is_shown = not quiet and sys.stderr is not None
        self._began = self._last_line = time.monotonic()
        self._stack, self._ended = ExitStack(), threading.Event()
        self._lock = threading.Lock()
        self._update: Callable[[str], None] | None = None
        self._has_heard = False

    def __enter__(self) -> Self:
        self._ended.clear()
        if self._is_shown:
            self._update = self._stack.enter_context(_live_display())
            if self._update is None:
                beats = threading.Thread(target=self._beat, daemon=True)
                with suppress(RuntimeError):  # no thread to be had
                    beats.start()
                    self._stack.callback(beats.join)
                    self._stack.callback(self._ended.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def begin(self, phase: str) -> None:
        self._text = phase
        if self._update is not None:
            self._update(phase)

    def __call__(self, step: Step) -> None:
        self.begin(_describe(step, self._figure))
        if self._is_shown and self._update is None:
            self._log(_SECONDS_BETWEEN_NEWS if self._has_heard else 0.0)
        self._has_heard = True

    def _beat(self) -> None:
        while not self._ended.wait(self._last_line + _SECONDS_BETWEEN_BEATS - time.monotonic()):
            self._log(_SECONDS_BETWEEN_BEATS)

    def _log(self, least_pause: float) -> None:
        with self._lock:
            if (now := time.monotonic()) - self._last_line >= least_pause:
                self._last_line = now
                tell(f"{now - self._began:7.2f} s  {self._text}")


def _describe(step: Step, figure: str) -> str:
    bound = f"  bound {step.lower_bound:<10.8g}  gap {step.gap:.2%}" if step.lower_bound else ""
    return f"{figure} {step.cost:<10.8g}{bound}  ({step.name})"
