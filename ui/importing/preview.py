"""The import preview: a file's table, the curves read from it, and the choices that shape them."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QGridLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from analysis.curves import Conditions, Kind
from analysis.figures import Figure
from analysis.tables import Table
from ui.controls.form import ParameterForm
from ui.controls.panels import (
    Card,
    Fold,
    button,
    choice,
    column,
    describe,
    holder,
    label,
    resize_within_screen,
    row,
    side_panel,
)
from ui.controls.table import TableView
from ui.figures.view import FigureView

CONDITIONS = ("irradiance_w_m2", "temperature_c", "cells", "area_cm2")

_AUTOMATIC = {"": "Automatic"}
_UNITS = {
    "voltage": ("V", "mV"),
    "current": ("A", "mA", "µA", "A/cm²", "mA/cm²", "A/m²"),
    "time": ("s", "ms", "µs"),
}
_LISTS = {
    "sign": (
        "The sign of the file's current while the cell delivers power",
        {"generator": "Positive under light", "load": "Negative under light"},
    ),
    "kind": ("What the table holds", {kind.value: kind.value.capitalize() for kind in Kind}),
    "sheet": ("The one sheet or group to read", {}),
    "encoding": (
        "The text's code page",
        {
            "utf-8": "UTF-8",
            "utf-16": "UTF-16",
            "cp1252": "Western",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp850": "DOS",
            "cp932": "Japanese",
            "gbk": "Chinese",
            "cp949": "Korean",
        },
    ),
    "decimal": ("The decimal mark", {".": "Point (1,234.5)", ",": "Comma (1.234,5)"}),
}
_FOLDED = ("time", "sheet", "encoding", "decimal")


class PreviewDialog(QDialog):
    """`choices()` are keyed as the flags of the command line are; `changed` follows each edit."""

    changed = Signal()

    def __init__(self, name: str, device: str, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        self.lists = {key: _column_list(key) for key in _UNITS}
        self.lists |= {
            key: choice(key.capitalize(), f"{help} (--{key})", _AUTOMATIC | items)
            for key, (help, items) in _LISTS.items()
        }
        self.units = {key: _unit_list(key) for key in _UNITS}
        self.conditions = ParameterForm(Conditions(), CONDITIONS)
        self.device = QLineEdit(device)
        describe(self.device, "Device", "Curves under one device name are analysed together.")
        self.cells = TableView("The file's first rows")
        self.curves = TableView("The curves that were read")
        self.plot = FigureView("The curves that were read", "Reading…")
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        describe(self.notes, "What was guessed or left out")
        self.problem = label(role="error", wrap=True)
        self.remember = QCheckBox("Remember for files of this layout")
        describe(
            self.remember,
            self.remember.text(),
            "Files with the same headings then open with these columns, units and sign. "
            "The conditions are not kept.",
        )
        self.accept_button = button("&Import", "Add these curves to the session", "primary")
        self.accept_button.setEnabled(False)
        self.cancel_button = button("Cancel", "Leave this file out")
        self._arrange()
        self._connect()

    def choices(self) -> dict[str, Any]:
        found: dict[str, Any] = {key: each.currentData() for key, each in self.lists.items()}
        for key, each in self.units.items():
            if (unit := each.currentText().strip()) and found[key] != "none":
                found[key] += f":{unit}"
        found |= {name: getattr(self.conditions.value(), name) for name in CONDITIONS}
        return {key: value for key, value in found.items() if value not in (None, "")}

    def set_choices(self, choices: Mapping[str, Any]) -> None:
        for key, each in self.lists.items():
            value, _, unit = str(choices.get(key) or "").partition(":")
            _select(each, value)
            if key in self.units:
                self.units[key].setEditText(unit)

    def show_file(self, cells: Table, sheets: Sequence[str], read_as: Mapping[str, str]) -> None:
        """`read_as` names the columns that "Automatic" stands for."""
        self.cells.set_table(cells)
        columns = {str(k): each.label for k, each in enumerate(cells.headings, start=1)}
        for key in self.units:
            first = {"": f"Auto: {read_as[key]}"} if key in read_as else _AUTOMATIC
            _refill(self.lists[key], first | columns | ({"none": "None"} if key == "time" else {}))
        _refill(self.lists["sheet"], {"": "All"} | {name: name for name in sheets if name})

    def show_curves(self, figure: Figure, curves: Table, notes: Sequence[str]) -> None:
        self.plot.set_figure(figure)
        self.curves.set_table(curves)
        self.notes.setPlainText("\n".join(notes) or "Nothing had to be guessed.")
        self.problem.clear()
        self.problem.hide()
        self.accept_button.setEnabled(True)

    def show_problem(self, text: str, field: str | None) -> None:
        self.plot.set_figure(None, "The curves appear here once the file can be read.")
        self.curves.set_table(None)
        self.notes.clear()
        self.problem.setText(text)
        self.problem.show()
        self.accept_button.setEnabled(False)
        if field in _FOLDED:
            self._fold.toggle.setChecked(True)

    def _arrange(self) -> None:
        self._fold = Fold("Advanced", holder(self._grid(_FOLDED)))
        choices = side_panel(
            Card("Columns", self._grid(("voltage", "current", "sign", "kind")), self._fold),
            Card("Conditions", self.conditions, label("Empty: as in the file", "hint")),
            Card("Device", self.device),
            width=340,
        )
        top = row((Card("In the file", self.cells), 1), (Card("As read", self.plot), 1))
        bottom = row((Card("Guesses", self.notes), 1), (Card("Curves", self.curves), 3))
        buttons = row(self.remember, None, self.accept_button, self.cancel_button)
        body = row(choices, (column(self.problem, (top, 5), (bottom, 2)), 1))
        self.setLayout(column((body, 1), buttons, margin=10))
        resize_within_screen(self, 1240, 660)

    def _grid(self, keys: Sequence[str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        for at, key in enumerate(keys):
            caption = label(key.capitalize())
            caption.setBuddy(self.lists[key])
            grid.addWidget(caption, at, 0)
            grid.addWidget(self.lists[key], at, 1, 1, 1 if key in self.units else 2)
            if key in self.units:
                grid.addWidget(self.units[key], at, 2)
        return grid

    def _connect(self) -> None:
        for each in self.lists.values():
            each.activated.connect(self._edited)
        for each in self.units.values():
            each.editTextChanged.connect(self._edited)
        self.conditions.changed.connect(self._edited)
        self.accept_button.clicked.connect(self._accept)
        self.cancel_button.clicked.connect(self.reject)

    def _edited(self) -> None:
        self.changed.emit()

    def _accept(self) -> None:
        if self.conditions.commit():
            self.accept()


def _column_list(key: str) -> QComboBox:
    return choice(f"{key.capitalize()} column", f"The column of the {key} (--{key})", _AUTOMATIC)


def _unit_list(key: str) -> QComboBox:
    example = _UNITS[key][0]
    help = f"Empty: as in the file. Type 10{example} if 1 in the file stands for 10 {example}."
    made = choice(f"Unit of the {key}", help, {unit: unit for unit in ("", *_UNITS[key])})
    made.setEditable(True)
    made.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    made.setFixedWidth(88)
    if edit := made.lineEdit():
        edit.setPlaceholderText("unit")
    return made


def _select(box: QComboBox, value: str) -> None:
    if box.findData(value) < 0:
        box.addItem(value, value)
    box.setCurrentIndex(box.findData(value))


def _refill(box: QComboBox, items: Mapping[str, str]) -> None:
    chosen = box.currentData() or ""
    box.clear()
    for key, text in items.items():
        box.addItem(text, key)
    _select(box, chosen)
