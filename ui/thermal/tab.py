"""The Thermal tab's views, and the progress of the work behind them."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QProgressBar, QTabWidget

from analysis.thermal.design import CellDesign
from analysis.thermal.settings import View
from ui.controls.panels import button, describe, holder, row
from ui.thermal import panels


class ThermalTab(QTabWidget):
    shown = Signal()
    """The tab, or another of its views, has come into sight."""

    def __init__(self, presets: Sequence[CellDesign], methods: Mapping[str, str]) -> None:
        super().__init__()
        self.components = panels.ComponentsPanel(presets)
        self.series = panels.SeriesPanel(methods)
        self.load = panels.LoadPanel()
        self.translation = panels.TranslationPanel()
        self.outdoor = panels.OutdoorPanel()
        self.carriers = panels.CarriersPanel()
        titled: dict[str, panels.Panel] = {
            "Rs components": self.components,
            "Temperature series": self.series,
            "Fixed load": self.load,
            "Translation": self.translation,
            "Outdoor": self.outdoor,
            "Carriers": self.carriers,
        }
        for title, panel in titled.items():
            self.addTab(panel, title)
        self.panels = dict(zip(View, titled.values(), strict=True))
        self.progress = QProgressBar()
        self.progress.setFixedSize(200, 18)
        self.progress.setFormat("Analysing: %p %")
        self.stop = button("Cancel", "Stop analysing these curves")
        self.resume = button("Resume", "Analyse the curves after all")
        self.setCornerWidget(holder(row(self.progress, self.stop, self.resume)))
        describe(self.progress, "Progress of the analysis")
        describe(self.tabBar(), "Thermal views")
        self.show_progress(None)
        self.currentChanged.connect(self.shown)

    @property
    def current(self) -> View:
        return list(View)[self.currentIndex()]

    def show_progress(self, share: float | None, cancelled: bool = False) -> None:
        """None means that nothing is under way."""
        self.progress.setValue(round(100 * (share or 0.0)))
        self.progress.setVisible(share is not None)
        self.stop.setVisible(share is not None)
        self.resume.setVisible(cancelled)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.shown.emit()
