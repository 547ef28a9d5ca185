"""Tables and report sections as plain data, for the window, the terminal, exports and reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from analysis.figures import Figure
from analysis.units import NO_VALUE, format_number, prefixed


@dataclass(frozen=True)
class Measured:
    """A value and its standard uncertainty, in one unit."""

    value: float
    uncertainty: float | None = None


Cell = str | int | float | Measured | None


@dataclass(frozen=True)
class Heading:
    label: str
    unit: str = ""
    """The SI unit of the column's numbers, or "%" for fractions."""
    digits: int = 4


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        """Headings and rows for reading, with one prefix for each column."""
        scales = [self._scale(index) for index in range(len(self.headings))]
        headings = [
            f"{heading.label} ({unit})" if unit else heading.label
            for heading, (_, unit) in zip(self.headings, scales, strict=True)
        ]
        rows = [
            [
                _text(cell, divisor, heading.digits)
                for cell, heading, (divisor, _) in zip(row, self.headings, scales, strict=True)
            ]
            for row in self.rows
        ]
        return headings, rows

    def _scale(self, index: int) -> tuple[float, str]:
        unit = self.headings[index].unit
        if unit.startswith("%"):
            return 0.01, unit
        numbers = (number_in(row[index]) for row in self.rows)
        sizes = [abs(number) for number in numbers if number and math.isfinite(number)]
        return prefixed(median(sizes) if sizes else 0.0, unit)


@dataclass(frozen=True)
class Section:
    """A titled run of paragraphs, tables and figures. Text is plain text, never markup."""

    title: str
    blocks: Sequence[str | Table | Figure]


def number_in(cell: Cell) -> float | None:
    if isinstance(cell, Measured):
        return cell.value
    return None if cell is None or isinstance(cell, str) else cell


def _text(cell: Cell, divisor: float, digits: int) -> str:
    if cell is None:
        return NO_VALUE
    if isinstance(cell, str) or (isinstance(cell, int) and divisor == 1):
        return str(cell)
    measured = cell if isinstance(cell, Measured) else Measured(cell)
    uncertainty = None if measured.uncertainty is None else measured.uncertainty / divisor
    return format_number(measured.value / divisor, uncertainty, digits)
