"""Every setting of a bench profile, a page for each part of the bench."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QListWidget, QStackedWidget, QWidget

from analysis.errors import InputError
from hardware.ni.discovery import DeviceInfo
from hardware.profile import Backend, BenchProfile
from hardware.wiring import Input
from ui.bench.calibration import CalibrationPanel
from ui.bench.choices import choices_for
from ui.bench.relays import RelayEditor
from ui.controls.form import ParameterForm
from ui.controls.panels import Card, Part, button, choice, describe, label, row, side_panel

_PAGE_WIDTH = 400
_BACKENDS = {
    Backend.SIMULATOR: "Simulator",
    Backend.NIDAQMX: "NI DAQ and capacitor",
    Backend.KEITHLEY: "Keithley 2400 or 2450",
}
_OUTPUTS = ("bias", "lamp", "thermostat", "spot")


class ProfileEditor(QWidget):
    """`changed` gives each valid profile. A refusal stays on show at its field."""

    changed = Signal(object)
    search_requested = Signal()

    def __init__(self, profile: BenchProfile) -> None:
        super().__init__()
        self._profile = profile
        self._devices: Sequence[DeviceInfo] = ()
        self._found: dict[Backend, Mapping[str, str]] = {}
        self.forms: dict[str, ParameterForm] = {}
        self.relays: RelayEditor | None = None
        self.calibration = CalibrationPanel()
        self.found = choice("Instruments found", "Pick one to use it")
        self.search = button("&Refresh", "List the instruments connected to this computer")
        self.status = label(role="hint", wrap=True)
        self.contents, self._pages = QListWidget(), QStackedWidget()
        self.contents.setFixedWidth(104)
        self.contents.setSpacing(3)
        describe(self.contents, "Pages of settings", "The parts of the bench")
        self._pages.setFixedWidth(_PAGE_WIDTH)
        self.setLayout(row(self.contents, self._pages))
        self.contents.currentRowChanged.connect(self._pages.setCurrentIndex)
        self.search.clicked.connect(self.search_requested)
        self.found.activated.connect(self._picked)
        self.calibration.calibrated.connect(self._calibrated)
        self._build()

    @property
    def profile(self) -> BenchProfile:
        return self._profile

    def set_profile(self, profile: BenchProfile) -> None:
        self._take(profile)
        self._build()

    def set_devices(self, devices: Sequence[DeviceInfo]) -> None:
        self._devices = devices
        self._found[Backend.NIDAQMX] = {
            each.name: f"{each.name}: {each.product}{' (simulated)' if each.simulated else ''}"
            for each in devices
        }
        self._build()

    def set_addresses(self, addresses: Sequence[str]) -> None:
        self._found[Backend.KEITHLEY] = {each: each for each in addresses}
        self._list_found()

    def show_page(self, title: str) -> None:
        titles = [self.contents.item(at).text() for at in range(self.contents.count())]
        self.contents.setCurrentRow(titles.index(title) if title in titles else 0)

    def commit(self) -> bool:
        """Take what is being typed. If something is refused, turn to its page and give False."""
        forms: list[ParameterForm | RelayEditor | None] = [*self.forms.values(), self.relays]
        for form in forms:
            if form and not form.commit():
                pages = map(self._pages.widget, range(self._pages.count()))
                at = next(
                    (k for k, page in enumerate(pages) if page and page.isAncestorOf(form)), 0
                )
                self.contents.setCurrentRow(at)
                return False
        return True

    def _build(self) -> None:
        current = self.contents.currentItem()
        title = current.text() if current else ""
        for kept in (self.calibration, self.found, self.search, self.status):
            kept.setParent(self)
            kept.hide()
        self.contents.clear()
        while page := self._pages.widget(0):
            self._pages.removeWidget(page)
            page.deleteLater()
        self.forms, self.relays = {}, None
        keithley = self._profile.backend is Backend.KEITHLEY
        pages = {"Instrument": self._instrument()}
        pages |= self._source_meter_pages() if keithley else self._daq_pages()
        pages["Calibrate"] = [Card("Calibration", self.calibration)]
        for name, cards in pages.items():
            self.contents.addItem(name)
            self._pages.addWidget(side_panel(*cards, width=_PAGE_WIDTH))
        self.calibration.show()
        self.calibration.set_profile(self._profile)
        self._list_found()
        self.show_page(title)

    def _instrument(self) -> list[Part]:
        bench = self._form("", ("name", "backend"), {"backend": _BACKENDS})
        if self._profile.is_simulated:
            mains = self._form("daq", ("mains_hz",))
            hint = "The simulator runs the wiring set here. Its cell is on the Acquire tab."
            return [Card("Bench", bench, mains, label(hint, "hint", wrap=True))]
        keithley = self._profile.backend is Backend.KEITHLEY
        forms = (
            [self._form("keithley"), self._form("daq", ("mains_hz",))]
            if keithley
            else [self._form("daq")]
        )
        finder = Card("Connected instruments", row((self.found, 1), self.search), self.status)
        for each in (self.found, self.search, self.status):
            each.show()
        return [
            Card("Bench", bench),
            finder,
            Card("Connection", *forms),
            Card("Device under test", self._form("specimen")),
        ]

    def _source_meter_pages(self) -> dict[str, list[Part]]:
        return {
            "Circuit": [
                Card("Leads", self._form("circuit", ("four_wire", "lead_ohm"))),
                Card("Standard uncertainties", self._form("tolerances")),
            ],
            "Limits": [Card("Limits", self._form("limits"))],
        }

    def _daq_pages(self) -> dict[str, list[Part]]:
        profile = self._profile
        offered = choices_for("" if profile.is_simulated else profile.daq.device, self._devices)
        inputs = self._form("inputs", None, {each.value: offered.inputs for each in Input})
        outputs = self._form("outputs", None, dict.fromkeys(_OUTPUTS, offered.outputs))
        self._lines, self._relay_card = offered.lines, Card("Digital lines")
        self._renew_relays()
        return {
            "Inputs": [Card("Analog inputs", inputs)],
            "Circuit": [
                Card("Parts", self._form("circuit")),
                Card("Standard uncertainties", self._form("tolerances")),
            ],
            "Relays": [self._relay_card],
            "Outputs": [Card("Analog outputs", outputs)],
            "Sensors": [
                Card("Temperature", self._form("thermometer")),
                Card("Light", self._form("light_sensor")),
            ],
            "Limits": [Card("Limits", self._form("limits"))],
            "Sweeps": [Card("How records are taken", self._form("sweeping"))],
        }

    def _renew_relays(self) -> None:
        if self.relays:
            self.relays.hide()
            self.relays.deleteLater()
        profile = self._profile
        self.relays = RelayEditor(profile.relays, profile.circuit.capacitors_f, self._lines)
        self.relays.changed.connect(partial(self._edited, "relays"))
        self._relay_card.body.addWidget(self.relays)

    def _form(
        self, section: str, names: Sequence[str] | None = None, choices: Any = None
    ) -> ParameterForm:
        form = ParameterForm(self._section(section), names, choices)
        form.changed.connect(partial(self._edited, section))
        self.forms[section] = form
        return form

    def _section(self, name: str) -> Any:
        return getattr(self._profile, name) if name else self._profile

    def _edited(self, section: str, value: Any) -> None:
        before = self._profile
        changes = {section: value} if section else {"name": value.name, "backend": value.backend}
        if section == "circuit":
            changes["relays"] = self._relays_for(len(value.capacitors_f))
        try:
            self._take(replace(before, **changes))
        except InputError as error:
            self.forms.get(section, self.forms[""]).show_error(error)
            return
        after = self._profile
        if (after.backend, after.daq.device) != (before.backend, before.daq.device):
            self._build()
        elif self.relays and after.circuit.capacitors_f != before.circuit.capacitors_f:
            self._renew_relays()

    def _relays_for(self, count: int) -> Any:
        """A capacitor that is added gets a free line; if there is none, all are changed by hand."""
        relays = self._profile.relays
        if not relays.capacitors or len(relays.capacitors) == count:
            return relays
        free = (line for line in self._lines if line and line not in relays.lines)
        lines = (*relays.capacitors, *free)[:count]
        lines = lines if len(lines) == count else ()
        dropped = set(relays.capacitors) - set(lines)
        low = tuple(line for line in relays.active_low if line not in dropped)
        return replace(relays, capacitors=lines, active_low=low)

    def _take(self, profile: BenchProfile) -> None:
        self._profile = profile
        self.calibration.set_profile(profile)
        self.changed.emit(profile)

    def _calibrated(self, profile: BenchProfile) -> None:
        self._take(profile)
        for name, form in self.forms.items():
            form.set_value(self._section(name))

    def _list_found(self) -> None:
        profile = self._profile
        keithley = profile.backend is Backend.KEITHLEY
        self.found.clear()
        for name, text in self._found.get(profile.backend, {}).items():
            self.found.addItem(text, name)
        self.found.setPlaceholderText("Pick one" if self.found.count() else "None found")
        self.found.setEnabled(self.found.count() > 0)
        self.found.setCurrentIndex(
            self.found.findData(profile.keithley.address if keithley else profile.daq.device)
        )

    def _picked(self) -> None:
        profile, name = self._profile, self.found.currentData()
        if profile.backend is Backend.KEITHLEY:
            self.set_profile(replace(profile, keithley=replace(profile.keithley, address=name)))
        else:
            self.set_profile(replace(profile, daq=replace(profile.daq, device=name)))
