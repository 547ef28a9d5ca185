"""The right half of the tab: a graph, and a card below it that says what it shows."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea, QSplitter, QTabBar, QWidget

from analysis.figures import Figure
from analysis.tables import Section, Table
from ui.controls.panels import Card, Part, button, column, describe, holder, label, row
from ui.controls.table import TableView
from ui.figures.view import FigureView

_ROW_HEIGHT = 22


def paragraph(role: str = "") -> QLabel:
    """Text that wraps and can be copied; `say` hides it while it is empty."""
    made = label(role=role, wrap=True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    made.hide()
    return made


def say(paragraph: QLabel, text: str) -> None:
    paragraph.setText(text)
    paragraph.setVisible(bool(text))


def split(upper: QWidget, lower: QWidget, sizes: tuple[int, int]) -> QSplitter:
    splitter = QSplitter(Qt.Orientation.Vertical)
    splitter.setChildrenCollapsible(False)
    for index, part in enumerate((upper, lower)):
        splitter.addWidget(part)
        splitter.setStretchFactor(index, sizes[index])
    splitter.setSizes(list(sizes))
    return splitter


class Page(QWidget):
    """Several figures share the graph, and are picked below it."""

    measure_requested = Signal()

    def __init__(
        self, name: str, caption: str, *parts: Part, controls: Part = None, card_height: int = 200
    ) -> None:
        super().__init__()
        self.graph = FigureView(name)
        self.measure = button("Measure", "Take the records that this needs", "primary")
        self.measure.hide()
        self.figure_picker = QTabBar(drawBase=False, expanding=False)
        self.figure_picker.hide()
        self.figure_picker.setElideMode(Qt.TextElideMode.ElideRight)
        self.figure_picker.setUsesScrollButtons(False)
        describe(self.figure_picker, "Figure", "This view has several figures.")
        self._figures: Sequence[Figure] = ()
        self.scroll = QScrollArea(widgetResizable=True)
        self.scroll.setWidget(holder(column(row(self.measure, None), *parts, None, spacing=5)))
        self.scroll.setFrameShape(QFrame.Shape.NoFrame)
        self.scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scroll.setStyleSheet("QScrollArea, QScrollArea > * > * { background: transparent }")
        self.scroll.setAccessibleName(caption)
        self.card = Card(caption, self.scroll)
        upper = column((self.graph, 1), self.figure_picker, *filter(None, [controls]), spacing=2)
        self.setLayout(column(split(holder(upper), self.card, (570 - card_height, card_height))))
        self.figure_picker.currentChanged.connect(self._pick)
        self.measure.clicked.connect(self.measure_requested)

    def show_figures(self, figures: Sequence[Figure], message: str = "") -> None:
        """The same place stays picked while only the numbers change."""
        picker, self._figures = self.figure_picker, figures
        picker.blockSignals(True)
        if [picker.tabToolTip(at) for at in range(picker.count())] != [f.title for f in figures]:
            while picker.count():
                picker.removeTab(0)
            for figure in figures:
                picker.setTabToolTip(picker.addTab(figure.title.replace("&", "&&")), figure.title)
        picker.blockSignals(False)
        picker.setVisible(len(figures) > 1)
        self.graph.set_figure(figures[picker.currentIndex()] if figures else None, message)

    def offer(self, measurement: str) -> None:
        """Show a button with this text, or none."""
        self.measure.setText(measurement)
        self.measure.setAccessibleName(measurement or "Measure")
        self.measure.setVisible(bool(measurement))

    def _pick(self, index: int) -> None:
        self.graph.set_figure(self._figures[index])


class StudyPage(Page):
    """Shows any `Section`: its figures, its sentences and its table."""

    def __init__(self, name: str, about: str) -> None:
        self.text, self.table = paragraph(), TableView(name)
        self._about = about
        super().__init__(name, "What it shows", self.text, self.table)
        self.table.setWordWrap(False)
        self.show_message("")

    def show_section(self, section: Section) -> None:
        blocks = section.blocks
        self.show_figures([block for block in blocks if isinstance(block, Figure)])
        say(self.text, " ".join(block for block in blocks if isinstance(block, str)))
        table = next((block for block in blocks if isinstance(block, Table)), None)
        self.table.set_table(table)
        self.table.setVisible(table is not None)
        self.table.setFixedHeight(_ROW_HEIGHT * (len(table.rows) + 2) if table else 0)
        self.offer("")

    def show_message(self, message: str, measurement: str = "") -> None:
        self.show_figures((), message)
        say(self.text, self._about)
        self.table.hide()
        self.offer(measurement)
