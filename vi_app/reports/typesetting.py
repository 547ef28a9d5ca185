"""What the HTML and the PDF report set alike."""

from dataclasses import dataclass
from typing import Self

from analysis.figures import Figure
from analysis.tables import Table

TEXT_WIDTH = 660
"""In units of 1/96 inch, as in CSS."""


@dataclass(frozen=True)
class TextTable:
    title: str
    headings: list[str]
    """Empty for a list of labelled facts."""
    rows: list[list[str]]
    numeric: list[bool]

    @classmethod
    def of(cls, table: Table) -> Self:
        headings, rows = table.as_text()
        numeric = [
            not any(isinstance(row[index], str) and row[index] for row in table.rows)
            for index in range(len(headings))
        ]
        return cls(table.title, headings if any(headings) else [], rows, numeric)


def figure_size(figure: Figure) -> tuple[int, int]:
    """Tall enough to give each category of the vertical axis its line."""
    return TEXT_WIDTH, min(max(340, 110 + 17 * len(figure.y.categories)), 860)
