"""V(t) and I(t), growing as the samples arrive."""

import numpy as np
from PySide6.QtCore import QTimer

from analysis.curves import Floats, Trace
from analysis.figures import Axis, Figure, Item, Line
from hardware.events import Chunk
from ui.figures.view import FigureView

_FRAME_MS = 33
_TITLE = "Capacitor charge"
_ABOUT = (
    "The raw voltage and current against time. It begins at open circuit; then the relay closes, "
    "and the cell charges the capacitor from short circuit up to Voc."
)


class LiveGraph(FigureView):
    """However fast the chunks come, it draws at most once a frame."""

    def __init__(self) -> None:
        super().__init__(_TITLE, "Press Run (F5) to watch the cell charge the capacitor.", _ABOUT)
        self._chunks: list[Chunk] = []
        self._frame = QTimer(self, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._draw)

    def add(self, chunk: Chunk) -> None:
        if chunk.first:
            self._chunks = []
        self._chunks.append(chunk)
        if self.isVisible() and not self._frame.isActive():
            self._frame.start()

    def show_trace(self, trace: Trace | None) -> None:
        self._frame.stop()
        self._chunks = []
        if trace is None:
            self.set_figure(None)
        else:
            title = f"{_TITLE}: {trace.name}" if trace.name else _TITLE
            self.set_figure(_figure(title, trace.time_s, trace.voltage_v, trace.current_a))

    def _draw(self) -> None:
        chunks = self._chunks
        time_s = np.concatenate([each.time_s for each in chunks])
        voltage_v = np.concatenate([each.voltage_v for each in chunks])
        currents = [each.current_a for each in chunks if each.current_a is not None]
        current_a = np.concatenate(currents) if len(currents) == len(chunks) else None
        self.set_figure(_figure("Live", time_s, voltage_v, current_a, chunks[0].duration_s))


def _figure(
    title: str,
    time_s: Floats,
    voltage_v: Floats,
    current_a: Floats | None,
    duration_s: float | None = None,
) -> Figure:
    span = None
    if time_s.size:
        span = (float(time_s[0]), float(max(time_s[0] + (duration_s or 0.0), time_s[-1])))
    items: list[Item] = [Line(time_s, voltage_v, "voltage", 0)]
    right = None
    if current_a is not None:
        items.append(Line(time_s, current_a, "current", 1, right_axis=True))
        right = Axis("current", "A", limits=_without_spikes(current_a))
    return Figure(title, Axis("time", "s", limits=span), Axis("voltage", "V"), items, right)


def _without_spikes(current_a: Floats) -> tuple[float, float] | None:
    """The relay's closing spike would otherwise take most of the axis."""
    if current_a.size < 100:
        return None
    ranked = np.sort(current_a[:: current_a.size // 5000 + 1])
    low, high = float(ranked[ranked.size // 200]), float(ranked[-1 - ranked.size // 200])
    return (low - 0.06 * (high - low), high + 0.12 * (high - low)) if high > low else None
