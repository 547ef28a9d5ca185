"""Dialogs for a record's details, the session's notes, and a comparison of devices."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QPlainTextEdit, QWidget

from analysis.curves import Conditions
from analysis.figures import Figure
from analysis.tables import Section, Table
from ui.controls.form import ParameterForm
from ui.controls.panels import (
    Card,
    Part,
    button,
    column,
    describe,
    label,
    resize_within_screen,
    row,
)
from ui.controls.table import TableView
from ui.figures.view import FigureView


class _Editing(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.ok = button("OK", "Keep the changes. Edit ▸ Undo takes them back.", "primary")
        self.ok.setDefault(True)
        self.cancel = button("Cancel", "Leave everything as it was.")
        self.ok.clicked.connect(self.accept)
        self.cancel.clicked.connect(self.reject)
        self.setMinimumWidth(420)

    def _arrange(self, *parts: Part) -> None:
        self.setLayout(column(*parts, row(None, self.ok, self.cancel), spacing=8, margin=10))


class DetailsDialog(_Editing):
    def __init__(
        self, parent: QWidget, device: str, conditions: Conditions, note: str, origin: str
    ) -> None:
        super().__init__(parent, "Conditions and note")
        self.device, self.note = QLineEdit(device), QLineEdit(note)
        describe(self.device, "Device", "Type another name to move the records to that device.")
        describe(self.note, "Note", "Anything worth remembering. The search finds it.")
        self.conditions = ParameterForm(conditions)
        texts = QFormLayout()
        texts.addRow("Device", self.device)
        texts.addRow("Note", self.note)
        self._arrange(texts, Card("Conditions", self.conditions), label(origin, "hint", wrap=True))

    def accept(self) -> None:
        if self.conditions.commit():
            super().accept()


class NotesDialog(_Editing):
    def __init__(self, parent: QWidget, operator: str, notes: str) -> None:
        super().__init__(parent, "Operator and notes")
        self.operator, self.notes = QLineEdit(operator), QPlainTextEdit()
        self.notes.setPlainText(notes)
        self.notes.setTabChangesFocus(True)
        describe(self.operator, "Operator", "Who measured. It appears in reports.")
        describe(self.notes, "Notes", "About the whole session. They appear in reports.")
        texts = QFormLayout()
        texts.addRow("Operator", self.operator)
        texts.addRow("Notes", self.notes)
        self._arrange(texts)


class ComparisonDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare devices")
        self.table = TableView("Devices side by side")
        self.densities = TableView("Devices known only as current densities")
        self.curves = FigureView("Brightest curves", "Measure or open a curve first.")
        self.resistances = FigureView("Recommended Rs", "No device has a recommended Rs yet.")
        self.state = label(role="hint")
        self.add = button(
            "Add sessions or files…", "Set their devices beside these. They are only read."
        )
        close = button("Close", "Close this comparison.")
        close.clicked.connect(self.accept)
        graphs, buttons = row(self.curves, self.resistances), row(self.add, (self.state, 1), close)
        self.setLayout(
            column((graphs, 3), (self.table, 2), (self.densities, 1), buttons, margin=10)
        )
        resize_within_screen(self, 1100, 640)
        self.densities.hide()

    def show_comparison(self, section: Section) -> None:
        tables = [each for each in section.blocks if isinstance(each, Table)]
        figures = [each for each in section.blocks if isinstance(each, Figure)]
        self.table.set_table(tables[0] if tables else None)
        self.densities.set_table(tables[1] if len(tables) > 1 else None)
        self.densities.setVisible(len(tables) > 1)
        self.curves.set_figure(next((f for f in figures if not f.y.categories), None))
        self.resistances.set_figure(next((f for f in figures if f.y.categories), None))
