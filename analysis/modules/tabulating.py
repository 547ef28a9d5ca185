"""Two-column tables of named values."""

from collections.abc import Iterable

from analysis.parameters import parameters_of
from analysis.tables import Heading, Table
from analysis.units import format_number, format_quantity

_HEADINGS = (Heading("Quantity"), Heading("Value"))


def quantity_table(title: str, rows: Iterable[tuple[str, float | None, str]]) -> Table:
    """Rows are (name, SI value, unit)."""
    return Table(
        title, _HEADINGS, [(name, format_quantity(value, unit)) for name, value, unit in rows]
    )


def settings_table(title: str, *settings: object) -> Table:
    """The numbers that described settings hold, with the assumed ones marked."""
    rows = []
    for each in settings:
        for name, described in parameters_of(each).items():
            value = getattr(each, name)
            if isinstance(value, int | float) and not isinstance(value, bool):
                number = f"{value}" if isinstance(value, int) and described.scale == 1 else None
                shown = f"{number or format_number(value / described.scale)} {described.unit}"
                rows.append((described.label + " (assumed)" * described.assumed, shown.strip()))
    return Table(title, _HEADINGS, rows)
