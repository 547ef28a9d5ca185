"""The Bench set-up and Check bench windows."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from analysis.results import Finding, Status, verdict
from hardware.profile import BenchProfile
from hardware.recipes import RECIPES, Recipe
from ui.bench.diagram import WiringDiagram, wiring_list
from ui.bench.editor import ProfileEditor
from ui.bench.findings import FindingList
from ui.controls.panels import (
    Banner,
    Card,
    button,
    choice,
    column,
    describe,
    label,
    resize_within_screen,
    row,
)
from ui.controls.table import TableView
from ui.theme import MARKS


class SetupDialog(QDialog):
    def __init__(
        self, profile: BenchProfile, templates: Mapping[str, str], parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bench set-up")
        resize_within_screen(self, 1240, 660)
        self.template = choice(
            "Start from", "Replace these settings by a shipped profile", dict(templates)
        )
        self.template.setPlaceholderText("Start from…")
        self.template.setCurrentIndex(-1)
        self.template.setMinimumWidth(190)
        self.load = button("&Open…", "Read a profile from a TOML file")
        self.save = button("&Save as…", "Write this profile to a TOML file")
        self.check = button("C&heck bench", "Try these settings on a lit cell")
        self.use = button("&Use this bench", "Measure with these settings from now on", "primary")
        self.cancel = button("Cancel", "Keep the bench as it was")
        self.banner, self.editor = Banner(), ProfileEditor(profile)
        self.diagram = WiringDiagram()
        self.wires = TableView("Wiring list", "What each terminal is connected to")
        self.abilities = FindingList("What this bench can measure", "")
        self.views = QTabWidget()
        describe(self.views, "Views of the bench")
        card = Card("Wiring", (self.diagram, 1))
        card.caption.hide()  # The tab names it.
        self.views.addTab(card, "Diagram")
        self.views.addTab(self.wires, "Wiring list")
        self.views.addTab(self.abilities, "What it can measure")
        self.setLayout(
            column(
                self.banner,
                (row(self.editor, (self.views, 1), spacing=8), 1),
                row(self.template, self.load, self.save, None, self.check, self.use, self.cancel),
                margin=8,
            )
        )
        self.editor.changed.connect(self._show_profile)
        self.cancel.clicked.connect(self.reject)
        self._show_profile(profile)

    def _show_profile(self, profile: BenchProfile) -> None:
        self.diagram.set_profile(profile)
        self.wires.set_table(wiring_list(profile))
        self.abilities.set_findings([_ability(each, profile) for each in RECIPES])


def _ability(recipe: Recipe, profile: BenchProfile) -> Finding:
    if reason := recipe.missing(profile):
        return Finding(Status.UNAVAILABLE, recipe.name, reason)
    return Finding(Status.OK, recipe.name, recipe.description)


class CheckDialog(QDialog):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check bench")
        resize_within_screen(self, 760, 600)
        self.banner, self.verdict = Banner(), label(role="heading", wrap=True)
        self.findings = FindingList("Checks", "The check needs a lit cell on the probes.")
        self.again = button("Check &again", "Repeat the check", "primary")
        done = button("Close", "Stop checking and close")
        done.clicked.connect(self.reject)
        self.setLayout(
            column(
                self.verdict,
                self.banner,
                (Card("Checks", self.findings), 1),
                row(None, self.again, done),
                margin=8,
            )
        )

    def show_running(self, name: str) -> None:
        self.verdict.setText(f"Checking {name}…")
        self.findings.set_findings(())
        self.again.setEnabled(False)

    def show_findings(self, name: str, findings: Sequence[Finding]) -> None:
        """None at all means that the check was stopped."""
        status = verdict(findings)
        faults = ", ".join(each.summary for each in findings if each.status is status)
        said = {
            Status.OK: f"{name} is ready",
            Status.WARNING: f"{name} works, but look at: {faults}",
            Status.INVALID: f"{name} is not ready: {faults}",
        }[status]
        self.verdict.setText(f"{MARKS[status]} {said}" if findings else "The check was stopped")
        self.findings.set_findings(findings)
        self.again.setEnabled(True)
