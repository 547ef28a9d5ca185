"""A figure on the screen, kept as pixels, since pointer and cursors ask for many repaints."""

from collections.abc import Iterable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QWidget

from analysis.figures import Handle, Item
from ui.figures.axes import Axes
from ui.figures.painting import Canvas
from ui.theme import SCREEN


class Picture:
    def __init__(self) -> None:
        self.pixels: QPixmap | None = None
        self._empty = QPixmap()
        """The axes alone, which often outlast the data of a live trace or a drag."""
        self._drawn_for: tuple[Axes, float] | None = None

    def draw(self, widget: QWidget, axes: Axes, frame: QRectF, items: Iterable[Item]) -> None:
        ratio = widget.devicePixelRatio()
        if (axes, ratio) != self._drawn_for:
            self._drawn_for, self._empty = (axes, ratio), QPixmap(widget.size() * ratio)
            self._empty.setDevicePixelRatio(ratio)
            self._empty.fill(QColor(SCREEN.background))
            with QPainter(self._empty) as painter:
                painter.setFont(widget.font())
                axes.paint(painter, frame, SCREEN)
        self.pixels = self._empty.copy()
        with QPainter(self.pixels) as painter:
            painter.setFont(widget.font())
            painter.setClipRect(frame)
            canvas = Canvas(painter, frame, axes.to_pixels(frame), axes.scales, SCREEN, ratio == 1)
            for item in items:
                if not isinstance(item, Handle):
                    canvas.draw(item)
