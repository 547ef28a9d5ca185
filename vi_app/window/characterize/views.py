"""Fills the right half of the tab on a worker: only the view on show, and only when outdated."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject

from analysis.curves import Curve, Kind
from analysis.engine import explain
from analysis.errors import SolarVIError
from analysis.figures import Figure
from analysis.methods.base import Unavailable
from analysis.methods.registry import method_by_id
from analysis.results import RECOMMENDED, Analysis, Settings
from analysis.studies import budget_figure, budget_table, recommendation_text
from analysis.studies.catalogue import STUDIES, run_study
from analysis.tables import Section
from ui.characterize.panel import BUDGET, CONSTRUCTION, CharacterizePanel
from ui.controls.formula import typeset
from vi_app.window.characterize.measuring import LEVELS_OFFER, STUDY_OFFERS
from vi_app.window.jobs import Jobs

_JOB = "characterize {}"
_WORKING = "Working…"


class Views(QObject):
    def __init__(self, panel: CharacterizePanel, jobs: Jobs) -> None:
        super().__init__(panel)
        self._panel, self._jobs = panel, jobs
        self._shown: dict[str, tuple[object, ...]] = {}
        """What each page was last asked to show: method, curves and settings."""

    def clear(self, message: str) -> None:
        self._shown.clear()
        for name, page in self._panel.studies.items():
            self._jobs.cancel(_JOB.format(name))
            page.show_message(message)
        self._jobs.cancel(_JOB.format(CONSTRUCTION))
        self._panel.construction.show_figures((), message)
        self._panel.construction.formula.set_lines(())

    def refresh(
        self, curves: list[Curve], analysis: Analysis, settings: Settings, method_id: str | None
    ) -> None:
        """`method_id` is None where the recommendation is selected but there is none."""
        name = self._panel.study
        if name == BUDGET:
            self._show_budget(analysis)
            return
        follows = STUDIES[name].follows_method
        wanted = (method_id, curves, settings) if follows else (None, curves)
        before = self._shown.get(name)
        if wanted == before:
            return
        self._shown[name] = wanted
        if name == CONSTRUCTION:
            self._construct(curves, settings, method_id, before is None or before[0] != method_id)
            return
        page = self._panel.studies[name]
        page.show_message(_WORKING)
        job = partial(run_study, name, curves, settings, method_id or RECOMMENDED)
        show = partial(page.show_section, measurement=STUDY_OFFERS.get(name, ""))
        self._jobs.submit(_JOB.format(name), job, show, partial(self._failed, name))

    def _construct(
        self, curves: list[Curve], settings: Settings, method_id: str | None, is_new: bool
    ) -> None:
        """While a handle is dragged, each picture is shown although a newer one is wanted."""
        page, key = self._panel.construction, _JOB.format(CONSTRUCTION)
        if is_new:
            self._jobs.cancel(key)
            page.formula.set_lines(())
            page.scroller.verticalScrollBar().setValue(0)
            page.show_figures((), _WORKING)
        job = partial(_construction, curves, settings, method_id)
        self._jobs.submit(key, job, self._show_construction, self._no_construction, keep_up=True)

    def _show_construction(self, made: tuple[Sequence[Figure], list[str], str]) -> None:
        figures, lines, spoken = made
        self._panel.construction.show_figures(figures, "This method has nothing to draw here.")
        self._panel.construction.formula.set_lines(lines, spoken)

    def _no_construction(self, error: SolarVIError) -> None:
        self._panel.construction.show_figures((), str(error))

    def _failed(self, name: str, error: SolarVIError) -> None:
        measurable = isinstance(error, Unavailable) and Kind.LIGHT in error.missing
        offer = STUDY_OFFERS.get(name, LEVELS_OFFER) if measurable else ""
        self._panel.studies[name].show_message(str(error), offer)

    def _show_budget(self, analysis: Analysis) -> None:
        page, figure = self._panel.studies[BUDGET], budget_figure(analysis)
        if figure is None or analysis.recommended is None:
            page.show_message(" ".join(analysis.messages) or "No Rs is recommended.")
            return
        largest = analysis.recommended.budget[0]
        texts = (recommendation_text(analysis), f"To narrow it: {largest.action}")
        page.show_section(Section(figure.title, (figure, *texts, budget_table(analysis))))


def _construction(
    curves: list[Curve], settings: Settings, method_id: str | None
) -> tuple[Sequence[Figure], list[str], str]:
    """The figures and the typeset formula: with its numbers or, lacking them, in symbols."""
    working = explain(curves, settings, method_id or RECOMMENDED)
    formula = working.formula or (method_by_id(method_id).formula if method_id else ())
    return working.figures, [typeset(line, 15) for line in formula], "; ".join(formula)
