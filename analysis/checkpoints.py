"""Places in long computations where whoever started them may pause or end them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_supervisor: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


class Abandoned(BaseException):
    """For a supervisor to raise. It is no failure of the work, so `except Exception` lets it by."""


def checkpoint() -> None:
    """Call it every few milliseconds, and never while holding a lock that the window may need."""
    if supervise := _supervisor.get():
        supervise()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """Within the block, every checkpoint of this thread calls `supervisor`."""
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)
