"""Slow parts of the panel are redrawn one at a time, so that the window answers in between."""

import time
from collections.abc import Callable
from functools import cache
from weakref import WeakMethod

from PySide6.QtCore import QCoreApplication, QTimer
from shiboken6 import isValid

_LATE_S = 0.008


def in_turn(redraw: Callable[[], None]) -> None:
    """Calls a method of a QObject soon, once, and only if that object still exists."""
    _queue().add(WeakMethod(redraw))


def turns_waiting() -> bool:
    return _queue().isActive()


class _Queue(QTimer):
    def __init__(self) -> None:
        super().__init__(QCoreApplication.instance(), singleShot=True, interval=1)
        self._waiting: list[WeakMethod[Callable[[], None]]] = []
        self._since_s, self._skipped = 0.0, False
        self.timeout.connect(self._take_turn)

    def add(self, redraw: WeakMethod[Callable[[], None]]) -> None:
        if redraw not in self._waiting:
            self._waiting.append(redraw)
        self._go_on()

    def _go_on(self) -> None:
        if self._waiting and not self.isActive():
            self._since_s = time.perf_counter()
            self.start()

    def _take_turn(self) -> None:
        # Being late means that the window has just done something slow, so input goes first.
        self._skipped = not self._skipped and time.perf_counter() - self._since_s > _LATE_S
        try:
            redraw = None if self._skipped or not self._waiting else self._waiting.pop(0)()
            if redraw and isValid(redraw.__self__):  # type: ignore[attr-defined]
                redraw()
        finally:
            self._go_on()


@cache
def _queue() -> _Queue:
    return _Queue()
