"""What caller and workers send each other."""

import pickle
import traceback
from collections.abc import Callable
from typing import Any, NoReturn

HANDLER = "evfw"
# A worker frees a share when it has heard nothing for this long: the caller may have been killed.
LEASE_SECONDS = 120.0


def dumps(value: object, **options: Any) -> bytes:
    """Pickle, lambdas and a notebook's own functions included."""
    import cloudpickle  # comes with Dask

    data: bytes = cloudpickle.dumps(value, protocol=5, **options)
    return data


def order(function: Callable[..., object], *args: object) -> bytes:
    """The message that makes a worker run ``function(host, *args)``."""
    return dumps((function, args))


class WorkerError(Exception):
    """Carries an exception across the network and the event loop, which neither may act on."""

    def __init__(self, packed: bytes) -> None:
        super().__init__()
        self.packed = packed

    @classmethod
    def around(cls, error: BaseException) -> "WorkerError":
        trace = "".join(traceback.format_exception(error)).rstrip()
        try:
            packed = dumps((error, trace))
            pickle.loads(packed)
        except Exception:
            packed = dumps((RuntimeError(f"{type(error).__name__}: {error}"), trace))
        return cls(packed)

    def raise_original(self) -> NoReturn:
        error, trace = pickle.loads(self.packed)
        error.add_note(f"On a worker:\n{trace}")
        raise error from error.__cause__
