"""The Thermal tab's part of a report: the views that were opened or edited, or that have data."""

from analysis.errors import InputError
from analysis.parameters import Parameter, parameters_of
from analysis.tables import Heading, Section, Table
from analysis.thermal.pages.views import device_shown, measured_series, page_of
from analysis.thermal.series import Series, temperature_groups
from analysis.thermal.settings import DOCUMENT, INPUTS, LIMITS, Source, ThermalSettings, View
from vi_app.session import Session

_DEFAULTS = ThermalSettings()


def sections(session: Session) -> list[Section]:
    settings = session.load(DOCUMENT, ThermalSettings) or _DEFAULTS
    curves = session.curves()
    edited = {
        v for v in View if any(getattr(settings, k) != getattr(_DEFAULTS, k) for k in INPUTS[v])
    }
    wanted = edited | set(settings.opened)
    if settings.choices.source is Source.TABLE or len(temperature_groups(curves)) > 2:
        wanted.add(View.SERIES)
    if any(curve.conditions.sky for curve in curves):
        wanted.add(View.OUTDOOR)
    found, series = [], None
    try:
        if wanted & {View.COMPONENTS, View.SERIES, View.LOAD}:
            series = measured_series(curves, settings)
    except InputError as error:
        found.append(Section("Rs against temperature", [str(error)]))
    for view in (view for view in View if view in wanted):
        try:
            page = page_of(view, settings, curves, series)
        except InputError as error:
            found.append(Section(f"Thermal: {view}", [str(error)]))
            continue
        if not page.example or (view in edited and view is not View.SERIES):
            found.append(page.section(_inputs(view, settings, series), *_limits(view, settings)))
    return found


def _limits(view: View, settings: ThermalSettings) -> list[Table]:
    rows = [
        (shown.label, _text(getattr(settings.limits, name), shown), shown.help)
        for name, shown in parameters_of(settings.limits).items()
        if name in LIMITS.get(view, ())
    ]
    headings = (Heading("Limit"), Heading("Value"), Heading("Meaning"))
    return [Table("Assumed limits of the checks", headings, rows)] if rows else []


def _text(value: str | float | tuple[float, ...], shown: Parameter) -> str:
    values = value if isinstance(value, tuple) else (value,)
    text = "; ".join(v if isinstance(v, str) else f"{v / shown.scale:.6g}" for v in values)
    return f"{text} {shown.unit}".strip()


def _inputs(view: View, settings: ThermalSettings, series: Series | None) -> Table:
    """Every input that has a value, with the assumed ones marked."""
    rows = []
    for key in INPUTS[view]:
        group = device_shown(settings, series) if key == "device" else getattr(settings, key)
        for name, shown in parameters_of(group).items() if group else ():
            value = getattr(group, name)
            if value in (None, ()) or (key == "rival" and value == getattr(settings.design, name)):
                continue
            label = f"Compared design: {shown.label}" if key == "rival" else shown.label
            rows.append((label, _text(value, shown), "assumed" if shown.assumed else ""))
    return Table("Inputs", (Heading("Input"), Heading("Value"), Heading("Origin")), rows)
