"""The whole tab, laid out."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from analysis.results import Settings
from analysis.studies.catalogue import STUDIES
from analysis.studies.choices import CONSTRUCTION, Listing
from ui.characterize.construction import ConstructionPage
from ui.characterize.headline import HeadlineBar
from ui.characterize.method_table import MethodTable
from ui.characterize.pages import Page, StudyPage, split
from ui.controls.form import ParameterForm
from ui.controls.panels import button, choice, column, describe, holder, row, tooltip
from ui.figures.view import FigureView

BUDGET = "budget"
_LISTINGS = {
    Listing.COMPARED.value: "The ten of Cotfas 2008",
    Listing.ALL.value: "All methods",
    Listing.TICKED.value: "Ticked methods",
}
_BUDGET_ABOUT = "The sources of the recommended interval, and what would shrink each."


class CharacterizePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline = HeadlineBar()
        self.listing = choice("Methods listed", "Which methods the table lists.", _LISTINGS)
        self.listing.setMinimumWidth(165)
        self.ideality = ParameterForm(Settings(), ["ideality"])
        self.ideality.setMaximumWidth(150)
        self.measure_all = button(
            "Measure all", "Run a full characterization, which feeds every method."
        )
        self.copy = button("Copy", "Copy the listed results, with all values, for a spreadsheet.")
        self.table = MethodTable()
        self.agreement = FigureView("Do the methods agree?")
        self.construction = ConstructionPage()
        self.studies = {
            name: StudyPage(study.title, study.about)
            for name, study in STUDIES.items()
            if name != CONSTRUCTION
        }
        self.studies[BUDGET] = StudyPage("Budget", _BUDGET_ABOUT)
        self.pages: dict[str, Page] = {CONSTRUCTION: self.construction, **self.studies}
        self.views = self._views()
        tools = row(self.listing, self.ideality, None, self.measure_all, self.copy)
        methods = holder(column(tools, (self.table, 1), spacing=4))
        halves = QSplitter(Qt.Orientation.Horizontal)
        halves.setChildrenCollapsible(False)
        halves.addWidget(split(methods, self.agreement, (320, 280)))
        halves.addWidget(self.views)
        halves.setSizes([1000, 1000])
        self.setLayout(column(self.headline, (halves, 1), spacing=4, margin=6))

    @property
    def study(self) -> str:
        return list(self.pages)[self.views.currentIndex()]

    def show_study(self, name: str) -> None:
        self.views.setCurrentWidget(self.pages.get(name, self.construction))

    def _views(self) -> QTabWidget:
        views = QTabWidget()
        describe(views.tabBar(), "View", "What the graph on the right shows.")
        for name, page in self.pages.items():
            study = STUDIES.get(name)
            index = views.addTab(page, study.title if study else "Budget")
            views.setTabToolTip(index, tooltip(study.about if study else _BUDGET_ABOUT))
        views.tabBar().setStyleSheet("QTabBar::tab { padding: 5px 8px }")
        return views
