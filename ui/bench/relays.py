"""The digital line of each relay, and the level at which it pulls in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QWidget

from analysis.errors import InputError
from analysis.parameters import parameters_of
from analysis.units import format_quantity
from hardware.wiring import Relay, Relays
from ui.controls.form import ParameterForm
from ui.controls.panels import choice, column, describe, label

_BY_HAND = "Leave all capacitors unwired to change them by hand."


@dataclass(frozen=True)
class RelayRow:
    line: QComboBox
    active_low: QCheckBox


class RelayEditor(QWidget):
    """Has a row for each relay and for each capacitor, and the manners of a `ParameterForm`."""

    changed = Signal(object)

    def __init__(
        self, relays: Relays, capacitors_f: tuple[float, ...], lines: Mapping[str, str]
    ) -> None:
        super().__init__()
        self._relays = relays
        self._error = label(role="error", wrap=True)
        self._error.hide()
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._lines = {**lines, **{line: line for line in relays.lines}}
        described = parameters_of(Relays)
        self.rows = {
            each.value: self._row(described[each].label, described[each].help, relays.line(each))
            for each in Relay
        }
        wired = (*relays.capacitors, *[""] * len(capacitors_f))
        self.capacitor_rows = [
            self._row(f"Capacitor {format_quantity(size_f, 'F', digits=2)}", _BY_HAND, line)
            for size_f, line in zip(capacitors_f, wired, strict=False)
        ]
        self._rest = ParameterForm(relays, ("fast_source", "settle_s"))
        self._rest.changed.connect(self.commit)
        self.setLayout(column(self._grid, self._error, self._rest))

    def error(self) -> str:
        return self._error.text() or self._rest.error()

    def commit(self) -> bool:
        """Take the rows as they stand. False if they are refused."""
        rows = [*self.rows.values(), *self.capacitor_rows]
        capacitors = tuple(row.line.currentData() for row in self.capacitor_rows)
        low = (row.line.currentData() for row in rows if row.active_low.isChecked())
        named: dict[str, Any] = {name: row.line.currentData() for name, row in self.rows.items()}
        for row in rows:
            row.active_low.setEnabled(bool(row.line.currentData()))
        complete = self._rest.commit()
        try:
            relays = replace(
                self._rest.value(),
                capacitors=capacitors if any(capacitors) else (),
                active_low=tuple(filter(None, low)),
                **named,
            )
        except InputError as error:
            self._error.setText(str(error))
            self._error.show()
            return False
        self._error.clear()
        self._error.hide()
        if relays != self._relays:
            self._relays = relays
            self.changed.emit(relays)
        return complete

    def _row(self, name: str, help: str, line: str) -> RelayRow:
        row = RelayRow(choice(name, help, self._lines), QCheckBox("Active low"))
        describe(row.active_low, f"{name}: active low", "It pulls in when its line is at 0 V.")
        row.line.setCurrentIndex(row.line.findData(line))
        row.active_low.setChecked(line in self._relays.active_low)
        row.active_low.setEnabled(bool(line))
        row.line.currentIndexChanged.connect(self.commit)
        row.active_low.clicked.connect(self.commit)
        at = self._grid.rowCount()
        for place, widget in enumerate((label(name), row.line, row.active_low)):
            self._grid.addWidget(widget, at, place)
        return row
