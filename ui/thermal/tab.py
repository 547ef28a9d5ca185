"""The Thermal tab's views, and the progress of the work behind them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QProgressBar, QTabWidget

from analysis.thermal.design import CellDesign
from analysis.thermal.settings import View
from ui.controls.panels import button, describe, holder, row
from ui.thermal import panels

_TITLES = {
    View.COMPONENTS: "Rs components",
    View.SERIES: "Temperature series",
    View.LOAD: "Fixed load",
    View.TRANSLATION: "Translation",
    View.OUTDOOR: "Outdoor",
    View.CARRIERS: "Carriers",
}


class ThermalTab(QTabWidget):
    """A view's panel is built when it is first shown, which keeps the tab quick to open."""

    built = Signal(object)
    shown = Signal()
    """The tab, or another of its views, has come into sight."""

    def __init__(self, presets: Sequence[CellDesign], methods: Mapping[str, str]) -> None:
        super().__init__()
        self.panels: dict[View, panels.Panel] = {}
        self._makers: dict[View, Callable[[], panels.Panel]] = {
            View.COMPONENTS: partial(panels.ComponentsPanel, presets),
            View.SERIES: partial(panels.SeriesPanel, methods),
            View.LOAD: panels.LoadPanel,
            View.TRANSLATION: panels.TranslationPanel,
            View.OUTDOOR: panels.OutdoorPanel,
            View.CARRIERS: panels.CarriersPanel,
        }
        self._slots = {view: row() for view in View}
        for view, slot in self._slots.items():
            self.addTab(holder(slot), _TITLES[view])
        self.progress = QProgressBar()
        self.progress.setFixedSize(200, 18)
        self.progress.setFormat("Analysing: %p %")
        self.stop = button("Cancel", "Stop analysing these curves")
        self.resume = button("Resume", "Analyse the curves after all")
        self.setCornerWidget(holder(row(self.progress, self.stop, self.resume)))
        describe(self.progress, "Progress", "How far the analysis of the curves has come.")
        describe(self.tabBar(), "Thermal views", "Choose what to study against temperature.")
        self.show_progress(None)
        self.currentChanged.connect(self.shown)

    @property
    def current(self) -> View:
        return list(View)[self.currentIndex()]

    @property
    def panel(self) -> panels.Panel:
        """That of the current view."""
        if self.current not in self.panels:
            made = self.panels[self.current] = self._makers[self.current]()
            self._slots[self.current].addWidget(made)
            self.built.emit(made)
        return self.panels[self.current]

    def show_progress(self, share: float | None, cancelled: bool = False) -> None:
        """None means that nothing is under way."""
        self.progress.setValue(round(100 * (share or 0.0)))
        self.progress.setVisible(share is not None)
        self.stop.setVisible(share is not None)
        self.resume.setVisible(cancelled)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.shown.emit()
