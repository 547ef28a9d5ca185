"""The Thermal tab's wiring: it keeps the settings, and has workers turn them into pages."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from analysis.errors import InputError, SolarVIError
from analysis.methods.registry import METHODS
from analysis.results import RECOMMENDED
from analysis.thermal.design import CellDesign
from analysis.thermal.grouping import Tick
from analysis.thermal.improvement import best_changes
from analysis.thermal.pages.page import Page
from analysis.thermal.pages.views import device_shown, measured_series, page_of
from analysis.thermal.power import ThermalDevice
from analysis.thermal.series import Series
from analysis.thermal.settings import DOCUMENT, Source, ThermalSettings, View
from analysis.thermal.survey import survey
from ui.thermal.tab import ThermalTab
from vi_app.api.thermal import preset_designs, read_design, translate_all
from vi_app.session import Entry
from vi_app.storage import write_toml
from vi_app.window import dialogs
from vi_app.window.jobs import abandoned
from vi_app.window.workspace import Workspace

_SERIES_JOB, _PAGE_JOB = "thermal series", "thermal page"
_DESIGN_FILES = "Cell design (*.toml)"
_QUIET_S = 0.3
"""Work that ends sooner than this shows no progress bar."""
_EDITED = " (edited)"


class ThermalPresenter(QObject):
    """Only the view in sight is computed. The series, which three views share, is kept."""

    _progressed = Signal(str, float)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        methods = {RECOMMENDED: "Recommended"} | {method.id: method.name for method in METHODS}
        self.view = ThermalTab(preset_designs(), methods)
        self.settings = ThermalSettings()
        self.series: Series | None = None
        self._workspace, self._jobs = workspace, workspace.jobs
        self._series_state = "stale"
        """"stale", "running", "cancelled" or "done"."""
        self._series_error: SolarVIError | None = None
        self._connect()
        self._load()

    def _connect(self) -> None:
        view, workspace = self.view, self._workspace
        for panel in view.panels.values():
            panel.edited.connect(self._edit)
        view.shown.connect(self._refresh)
        view.stop.clicked.connect(self._cancel)
        view.resume.clicked.connect(self._data_changed)
        view.components.open.clicked.connect(self._open_design)
        view.components.save.clicked.connect(self._save_design)
        view.components.improve.clicked.connect(self._improve)
        view.series.measure.clicked.connect(self._measure)
        view.translation.add.clicked.connect(self._add_translations)
        self._progressed.connect(self._show_progress)
        workspace.session_changed.connect(self._load)
        workspace.curves_changed.connect(self._data_changed)

    def _load(self) -> None:
        self._show_settings(self._workspace.load(DOCUMENT, ThermalSettings))
        self._data_changed()

    def _show_settings(self, settings: ThermalSettings) -> None:
        self.settings = settings
        for panel in self.view.panels.values():
            panel.set_settings(settings)

    def _edit(self, key: str, value: Any) -> None:
        before = self.settings
        if key == "design":
            value = _named(value, before.design)
        self._keep(replace(before, **{key: value}))
        if key in ("series", "table") or self.settings.choices.source != before.choices.source:
            self._data_changed()
        else:
            self._refresh()

    def _keep(self, settings: ThermalSettings) -> None:
        self._show_settings(settings)
        self._workspace.store(DOCUMENT, settings)

    def _data_changed(self) -> None:
        self._jobs.cancel(_SERIES_JOB)
        self.series, self._series_state, self._series_error = None, "stale", None
        self.view.show_progress(None)
        self._refresh()

    def _refresh(self) -> None:
        if not self.view.isVisible():
            return
        view = self.view.current
        if view not in self.settings.opened:
            self._keep(replace(self.settings, opened=(*self.settings.opened, view)))
        if view in (View.COMPONENTS, View.SERIES, View.LOAD) and self._series_state == "stale":
            self._start_series()
        if view in (View.SERIES, View.LOAD) and (
            self._series_state != "done" or self._series_error
        ):
            self._jobs.cancel(_PAGE_JOB)
            self._show_no_series(view)
        else:
            self._start_page(view)

    def _start_series(self) -> None:
        load, settings = self._workspace.curves_later(), self.settings
        tick, typed = self._tick(_SERIES_JOB), settings.choices.source is Source.TABLE
        self._series_state = "running"
        self._jobs.submit(
            _SERIES_JOB,
            lambda: measured_series([] if typed else load(), settings, tick),
            self._series_found,
            partial(self._series_found, None),
        )

    def _series_found(self, series: Series | None, error: SolarVIError | None = None) -> None:
        self.series, self._series_state, self._series_error = series, "done", error
        self.view.show_progress(None)
        self.view.series.show_problem(str(error or (series.refusal if series else "")))
        self._refresh()

    def _show_no_series(self, view: View) -> None:
        panel = self.view.panels[view]
        if self._series_error:
            panel.show_failure(self._series_error)
        elif self._series_state == "cancelled":
            panel.show_waiting("The analysis was cancelled. Press Resume to run it.")

    def _start_page(self, view: View) -> None:
        load, settings, series = self._workspace.curves_later(), self.settings, self.series
        tick = self._tick(_PAGE_JOB)

        def job() -> tuple[Page, ThermalDevice | None]:
            curves = load() if view in (View.TRANSLATION, View.OUTDOOR) else []
            device = device_shown(settings, series) if view is View.LOAD else None
            return page_of(view, settings, curves, series, tick), device

        self._jobs.submit(
            _PAGE_JOB, job, partial(self._page_made, view), partial(self._page_failed, view)
        )

    def _page_made(self, view: View, made: tuple[Page, ThermalDevice | None]) -> None:
        page, device = made
        self._page_ended()
        if device and device != self.view.load.device.value():
            self.view.load.device.set_value(device)
        if view is View.TRANSLATION:
            self.view.translation.add.setEnabled(not page.example)
        self.view.panels[view].show_page(page)

    def _page_failed(self, view: View, error: SolarVIError) -> None:
        self._page_ended()
        self.view.panels[view].show_failure(error)

    def _page_ended(self) -> None:
        if self._series_state != "running":
            self.view.show_progress(None, cancelled=self._series_state == "cancelled")

    def _tick(self, job: str) -> Tick:
        next_s = time.monotonic() + _QUIET_S

        def tick(done: int, total: int) -> None:
            nonlocal next_s
            if abandoned():
                raise SolarVIError("Cancelled.")
            if time.monotonic() > next_s:
                next_s = time.monotonic() + 0.1
                self._progressed.emit(job, done / total)

        return tick

    def _show_progress(self, job: str, share: float) -> None:
        view = self.view.current
        if not self._jobs.is_busy(job) or self.view.resume.isVisible():
            return
        self.view.show_progress(share)
        waiting = (
            (View.SERIES, View.LOAD) if job == _SERIES_JOB else (View.TRANSLATION, View.OUTDOOR)
        )
        if view in waiting and not self._workspace.runner.is_running:
            self.view.panels[view].show_waiting("Analysing the curves…")

    def _cancel(self) -> None:
        view = self.view.current
        self._jobs.cancel(_SERIES_JOB)
        if self._series_state == "running":
            self._series_state = "cancelled"
        if view not in (View.COMPONENTS, View.CARRIERS):
            self._jobs.cancel(_PAGE_JOB)
            self.view.panels[view].show_waiting(
                "The analysis was cancelled. Press Resume to run it."
            )
        self.view.show_progress(None, cancelled=True)

    def _open_design(self) -> None:
        for path in dialogs.ask_open(self.view, "Open a cell design", _DESIGN_FILES)[:1]:
            self._jobs.submit("thermal design", partial(read_design, path), self._use_design)

    def _use_design(self, design: CellDesign) -> None:
        self._keep(replace(self.settings, design=design))
        self._refresh()

    def _save_design(self) -> None:
        design = self.settings.design
        path = dialogs.ask_save(
            self.view, "Save the cell design", _DESIGN_FILES, f"{design.name}.toml"
        )
        if path:
            saved = f"The design is saved as {path.name}."
            job = partial(write_toml, path, design)
            self._jobs.submit(
                f"save {path}", job, lambda _: self._workspace.say(saved), finish=True
            )

    def _improve(self) -> None:
        design, celsius = self.settings.design, self.settings.design_range.temperature_c
        self._jobs.submit(
            "thermal design",
            lambda: next((change.design for change in best_changes(design, celsius)), design),
            partial(self._edit, "design"),
        )

    def _measure(self) -> None:
        form = self.view.series.plan
        if form.commit() and self._workspace.measure(form.value()):
            self._edit("choices", replace(self.settings.choices, source=Source.CURVES))

    def _add_translations(self) -> None:
        """They go under a device of their own, so that no method takes them for measurements."""
        workspace, settings = self._workspace, self.settings
        if not workspace.analysed or self.view.translation.error():
            return
        load, session = workspace.curves_later(), workspace.session
        device = f"{workspace.analysed[0].device}, translated"

        def job() -> tuple[list[Entry], list[InputError]]:
            found = survey(load(), settings.coefficients, settings.thermometry)
            done, failures = translate_all(found, settings.target, settings.choices.procedure)
            return session.add([each.curve for each in done], device, "translation"), failures

        def added(result: tuple[list[Entry], list[InputError]]) -> None:
            entries, failures = result
            workspace.added(entries, select=False)
            missed = f" Not translated: {len(failures)}. {failures[0]}" if failures else ""
            workspace.say(f"Translated curves added under “{device}”: {len(entries)}.{missed}")

        self._jobs.submit("thermal translations", job, added, finish=True)


def _named(design: CellDesign, before: CellDesign) -> CellDesign:
    """An edited preset must not pass for the preset."""
    presets = preset_designs()
    if design in presets or design.name != before.name or before not in presets:
        return design
    return replace(design, name=design.name + _EDITED)
