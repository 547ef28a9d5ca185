"""The frame of a plot: ticks, grid and axis titles, and the room that they need."""

from dataclasses import dataclass

from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QTransform

from ui.figures.marks import pen
from ui.figures.scales import Scale, Scales
from ui.theme import Inks

Span = tuple[float, float]
_Align = Qt.AlignmentFlag
_GAP = 5


@dataclass(frozen=True)
class Axes:
    """The axes for a view of the positions `x` by `y`, laid out within `bounds`."""

    scales: Scales
    x: Span
    y: Span
    bounds: QRectF
    metrics: QFontMetrics

    def frame(self) -> QRectF:
        """What is left for the data."""
        line = self.metrics.height()
        left = self._widest(self._left_ticks()) + 2 * _GAP + line * bool(self.scales.y.title)
        right = self._widest(self._right_ticks()) + 2 * _GAP + line if self.scales.right else 14
        bottom = line + _GAP + (line + 2) * bool(self.scales.x.title)
        return self.bounds.marginsRemoved(QMarginsF(left, line / 2, right, bottom))

    def to_pixels(self, frame: QRectF) -> QTransform:
        (x0, x1), (y0, y1) = self.x, self.y[::-1] if self.scales.y.axis.categories else self.y
        across, up = frame.width() / (x1 - x0), -frame.height() / (y1 - y0)
        return QTransform(across, 0, 0, up, frame.left() - across * x0, frame.bottom() - up * y0)

    def paint(self, painter: QPainter, frame: QRectF, inks: Inks) -> None:
        to_pixels, line = self.to_pixels(frame), self.metrics.height()
        grid, text_pen = pen(QColor(inks.grid)), pen(QColor(inks.text))
        marks = self.scales.x.ticks(*self.x, frame.width() / 65)
        room = frame.width() / max(len(marks), 1) + (0 if self.scales.x.axis.categories else 40)
        for at, text in marks:
            x = round(to_pixels.map(QPointF(at, 0)).x())
            painter.setPen(grid)
            painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
            painter.setPen(text_pen)
            box = QRectF(x - room / 2, frame.bottom() + 3, room, line)
            painter.drawText(box, _Align.AlignCenter, self._fitted(text, room))
        for at, text in self._left_ticks():
            y = round(to_pixels.map(QPointF(0, at)).y())
            painter.setPen(grid)
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            painter.setPen(text_pen)
            box = QRectF(frame.left() - _GAP - 1000, y - line / 2, 1000, line)
            painter.drawText(box, _Align.AlignRight | _Align.AlignVCenter, text)
        painter.setPen(text_pen)
        self._paint_right(painter, frame)
        box = QRectF(frame.left(), self.bounds.bottom() - line - 1, frame.width(), line)
        painter.drawText(box, _Align.AlignCenter, self._title(self.scales.x, frame.width()))
        self._paint_upright(painter, self.bounds.left(), self.scales.y)
        painter.setPen(pen(QColor(inks.muted)))
        painter.drawPolyline([frame.topLeft(), frame.bottomLeft(), frame.bottomRight()])

    def _paint_right(self, painter: QPainter, frame: QRectF) -> None:
        if not self.scales.right:
            return
        line = self.metrics.height()
        low, high = (self.scales.on_right(each) for each in self.y)
        for at, text in self._right_ticks():
            y = round(frame.bottom() - (at - low) / (high - low) * frame.height())
            painter.drawLine(QPointF(frame.right(), y), QPointF(frame.right() + 3, y))
            box = QRectF(frame.right() + _GAP + 1, y - line / 2, 1000, line)
            painter.drawText(box, _Align.AlignVCenter, text)
        self._paint_upright(painter, self.bounds.right() - line, self.scales.right)

    def _paint_upright(self, painter: QPainter, left: float, scale: Scale) -> None:
        length = self.bounds.height()
        title = self._title(scale, length)
        # Centred on the frame where it fits, else on the whole height.
        lift = min(2 * self.metrics.height(), length - self.metrics.horizontalAdvance(title) - 4)
        painter.save()
        painter.translate(left, self.bounds.bottom())
        painter.rotate(-90)
        box = QRectF(max(lift, 0), 0, length - max(lift, 0), self.metrics.height())
        painter.drawText(box, _Align.AlignCenter, title)
        painter.restore()

    def _left_ticks(self) -> list[tuple[float, str]]:
        marks = self.scales.y.ticks(*self.y, self._most_rows())
        return [(at, self._fitted(text, 0.42 * self.bounds.width())) for at, text in marks]

    def _right_ticks(self) -> list[tuple[float, str]]:
        low, high = (self.scales.on_right(each) for each in self.y)
        return self.scales.right.ticks(low, high, self._most_rows()) if self.scales.right else []

    def _most_rows(self) -> float:
        line = self.metrics.height()
        return (
            (self.bounds.height() - 3 * line) / line / (3 if self.scales.y.axis.categories else 2)
        )

    def _widest(self, marks: list[tuple[float, str]]) -> int:
        return max([20, *(self.metrics.horizontalAdvance(text) for _, text in marks)])

    def _title(self, scale: Scale, room: float) -> str:
        """Where room is short, the name is cut and the unit stays."""
        unit = scale.title.removeprefix(scale.axis.label)
        return self._fitted(scale.axis.label, room - self.metrics.horizontalAdvance(unit)) + unit

    def _fitted(self, text: str, room: float) -> str:
        if self.metrics.horizontalAdvance(text) <= room:
            return text
        return self.metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room))
