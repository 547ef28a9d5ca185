"""The Characterize tab's part of a report: the recommended Rs, the methods, and how they work."""

from collections.abc import Sequence
from contextlib import suppress

from analysis.curves import Curve
from analysis.engine import analyse, explain
from analysis.errors import InputError
from analysis.figures import Figure
from analysis.methods.registry import FAMILIES, METHODS, method_by_id
from analysis.results import RECOMMENDED, Analysis, Settings, Status
from analysis.studies import agreement_figure, budget_table, recommendation_text, results_table
from analysis.studies.catalogue import STUDIES, run_study
from analysis.studies.choices import DOCUMENT, Choices
from analysis.studies.tables import device_values, method_name, parameters_text
from analysis.tables import Section, Table
from analysis.units import format_quantity
from vi_app.session import Session
from vi_app.session.archive import Inputs, stored_analysis

_MAIN_CONSTRUCTIONS = ("two-curves", "cotfas")
Block = str | Table | Figure


def sections(session: Session) -> list[Section]:
    curves, settings = session.curves(), session.settings
    if not curves:
        return []
    try:
        analysis = analyse(curves, settings)
    except InputError as error:
        return [Section("Series resistance", [str(error)])]
    choices = session.load(DOCUMENT, Choices) or Choices()
    stored = stored_analysis(session, Inputs.of(session.analysed(), settings, session.corrections))
    moved = [stored.differences(analysis)] if stored else []
    found = [
        Section("Series resistance", [*_recommended(analysis), *(t for t in moved if t.rows)]),
        Section("The methods compared", _compared(analysis, choices)),
        *_constructions(curves, settings, analysis, choices.method),
    ]
    if choices.study in STUDIES and choices.study != "construction":
        with suppress(InputError):
            found.append(run_study(choices.study, curves, settings, choices.method))
    return [section for section in found if section.blocks]


def _recommended(analysis: Analysis) -> list[Block]:
    best = analysis.recommended
    if best is None:
        return list(analysis.messages)
    values = "; ".join(
        f"{name} {format_quantity(value, unit, digits=3)}"
        for name, (value, unit) in device_values(analysis).items()
        if value is not None
    )
    blocks = [recommendation_text(analysis), f"{values}.", *best.messages, *analysis.messages]
    return [*blocks, budget_table(analysis)]


def _compared(analysis: Analysis, choices: Choices) -> list[Block]:
    """Every method that had its data, the plot of those ticked, and what the others lack."""
    status = {result.method: result.status for result in analysis.results}
    ran = [each for each in status if status[each] is not Status.UNAVAILABLE]
    if not ran:
        return []
    figure = agreement_figure(analysis, choices.ticked) or agreement_figure(analysis, ran)
    blocks: list[Block] = [figure] if figure else []
    blocks += [
        "In the plot, bars span two standard uncertainties and the band is the recommended "
        "interval. The table gives one standard uncertainty: from noise alone for a method, from "
        "the whole budget for the recommendation. A method's own bias is its error "
        "on a noise-free model of this device.",
        results_table(analysis, ran),
    ]
    for family in FAMILIES:
        lacking = [
            method.name
            for method in METHODS
            if method.family is family
            and not method.parent
            and status.get(method.id) is Status.UNAVAILABLE
        ]
        if lacking:
            blocks.append(f"{family.title}, not run for lack of data: {', '.join(lacking)}.")
    return blocks


def _constructions(
    curves: Sequence[Curve], settings: Settings, analysis: Analysis, selected: str
) -> list[Section]:
    """Of the recommended method, the one selected on the tab, and the two best known."""
    leading = [analysis.recommended.method] if analysis.recommended else []
    results = {result.method: result for result in analysis.results}
    found = []
    for method_id in dict.fromkeys([*leading, selected, *_MAIN_CONSTRUCTIONS]):
        result = results.get(method_id)
        if method_id == RECOMMENDED or result is None or not result.curves:
            continue
        method = method_by_id(method_id)
        blocks: list[Block] = [
            *explain(curves, settings, method_id).figures[:1],
            f"{method.explanation} ({method.credit}.)",
            f"{parameters_text(result, analysis.resistance_unit)}. {' '.join(result.messages)}",
        ]
        found.append(Section(f"Construction: {method_name(method_id)}", blocks))
    return found
