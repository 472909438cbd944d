"""A time limit for computer algebra, which has no way of its own to be told to stop."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(BaseException):
    """Not an Exception, so that SymPy's own handlers let it through."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise OutOfTime inside the block after `seconds`. Unlike a signal it works in any thread."""
    if seconds <= 0:
        raise OutOfTime
    thread, lock, done = ctypes.c_ulong(threading.get_ident()), threading.Lock(), threading.Event()

    def interrupt() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(OutOfTime))
            wait = 0.5  # Python drops an exception that lands in a finaliser, so try again.

    threading.Thread(target=interrupt, daemon=True).start()
    try:
        yield
    finally:
        try:
            with lock:
                done.set()
        finally:
            done.set()  # The interruption may have landed just above.
