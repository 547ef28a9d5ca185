"""Blocks with their headings: which rows name the columns, and which blocks belong together."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np

from analysis.curves import Floats
from analysis.errors import InputError
from vi_app.formats.blocks import Block, Row, Sheet, row_of, stacked
from vi_app.formats.cells import is_word, number_in, unit_in
from vi_app.formats.facts import facts_in
from vi_app.formats.headings import Heading, Role, parse_heading
from vi_app.formats.quantities import parse_unit

_HEADER_ROWS = 5
_LONGEST_SUMMARY = 100
_SKIPPED_LISTED = 5
_SWEPT = (Role.VOLTAGE, Role.CURRENT)
_COMMENT_MARK = re.compile(r"^\s*(?:#+|%+|//|!|;)\s*")
_NAME_WITH_UNIT = re.compile(r"(?:\[[^\]]*\])?[^\s(\[]+(?:\s*(?:\([^)]*\)|\[[^\]]*\]|/ \S+))?")


@dataclass(eq=False)
class DataTable:
    block: Block
    headings: list[Heading]
    """One for each column; blank ones if the table has no header."""
    notes: list[Row]
    """Everything between the table before and this one's header."""
    titles: list[Sequence[str]] = field(default_factory=list)
    """Further header rows, whose cells name the curves."""
    messages: list[str] = field(default_factory=list)
    units_beside: list[int] = field(default_factory=list)
    """The columns whose unit stands in the next column."""

    def columns(self, *roles: Role) -> list[int]:
        """Those of the given roles that hold any number."""
        if len(roles) == 1:
            return self._numeric_columns.get(roles[0], [])
        return sorted(index for role in roles for index in self._numeric_columns.get(role, ()))

    @cached_property
    def _numeric_columns(self) -> dict[Role, list[int]]:
        found: dict[Role, list[int]] = {}
        for index in np.flatnonzero(~np.isnan(self.block.numbers).all(axis=0)).tolist():
            found.setdefault(self.headings[index].role, []).append(index)
        return found

    def values(self, column: int) -> Floats:
        return self.block.numbers[:, column]

    def describe(self, column: int) -> str:
        text = self.headings[column].text
        return f"“{text}”" if text else f"column {column + 1}"

    @cached_property
    def tagged(self) -> dict[tuple[Role, tuple[str, ...]], list[int]]:
        """The columns that hold any number, by role and tags."""
        found: dict[tuple[Role, tuple[str, ...]], list[int]] = {}
        for role, columns in self._numeric_columns.items():
            for column in columns:
                found.setdefault((role, self.headings[column].tags), []).append(column)
        return found

    @property
    def is_named(self) -> bool:
        return any(heading.role in _SWEPT for heading in self.headings)


def tables_of(sheet: Sheet) -> tuple[list[DataTable], list[Row]]:
    """The sheet's tables, and the rows after the last."""
    tables: list[DataTable] = []
    parts: list[list[Block]] = []
    carried: list[Row] = []
    for block in sheet.blocks:
        block = _upright(replace(block, above=carried + block.above) if carried else block)
        table, carried = _with_header(block), []
        last = tables[-1] if tables else None
        if last is not None and _continues(last, parts[-1][-1], table):
            parts[-1].append(block)
            last.messages += [] if table.is_named else _skipped(block.above)
        elif not table.is_named and _is_summary(block):
            carried = block.above[-1000:] + block.rows(_LONGEST_SUMMARY)
        else:
            if last is not None and _shares_header(last, table):
                table = DataTable(block, last.headings, block.above, last.titles)
                table.messages += _skipped(last.block.rows(1)) if last.block.length == 1 else []
            table.messages += _skipped(_damaged(block.above[-1:], block))
            tables.append(table)
            parts.append([table.block])
    if tables:
        tables[-1].messages += _skipped(_damaged((carried + sheet.footer)[:1], parts[-1][-1]))
    for table, blocks in zip(tables, parts, strict=True):
        table.messages[_SKIPPED_LISTED:] = ["Further lines were skipped."] * (
            len(table.messages) > _SKIPPED_LISTED
        )
        table.block = stacked(blocks)
        table.headings = (table.headings + [Heading()] * table.block.width)[: table.block.width]
        table.block = _in_one_unit(table)
    _carry_units(tables)
    return tables, carried + sheet.footer


def _carry_units(tables: Sequence[DataTable]) -> None:
    """People write a unit once: in "I1 (mA), I2, I3", or over the first block only."""
    stated: dict[str, Heading] = {}
    for table in tables:
        for column, heading in enumerate(table.headings):
            if heading.role not in _SWEPT or heading.odd_unit or not heading.named:
                continue
            stem = heading.name.rstrip("0123456789 _").lower()
            if heading.unit is not None:
                stated[stem] = heading
            elif first := stated.get(stem):
                table.headings[column] = replace(heading, unit=first.unit)
                said = f"Columns like “{first.text}” that state no unit were read in the same."
                table.messages += [said] * (said not in table.messages[-2:])


def _labels(block: Block) -> list[str]:
    return block.texts.get(0, []) if block.length <= _LONGEST_SUMMARY else []


def _is_summary(block: Block) -> bool:
    """Rows that each start with a name of their own are results or settings, not points."""
    labels = _labels(block)
    distinct = len(set(labels)) == block.length
    return distinct and all(label and not label[0].isdigit() for label in labels)


def _upright(block: Block) -> Block:
    """Turn a table that has a row of voltages and rows of currents."""
    if block.width < 6 or block.width <= block.length:
        return block
    labels = _labels(block)
    if {parse_heading(label).role for label in labels} >= set(_SWEPT):
        filled = np.isfinite(block.numbers).sum(axis=1) >= 5
        rows = block.rows(block.length)
        notes = [row for row, is_data in zip(rows, filled, strict=True) if not is_data]
        header = row_of([label for label, is_data in zip(labels, filled, strict=True) if is_data])
        if filled.sum() >= 2:
            return Block([*block.above, *notes, header], block.line, block.numbers[filled, 1:].T)
    if block.length == 2 and not block.texts and not block.above:
        return replace(block, numbers=block.numbers.T)
    return block


def _with_header(block: Block) -> DataTable:
    near = {
        index: cells
        for index in range(max(len(block.above) - _HEADER_ROWS, 0), len(block.above))
        if (cells := _header_cells(block.above[index], block))
    }
    units_at = next((k for k in reversed(near) if _is_unit_row(near[k])), None)
    scores = {k: _score(cells) for k, cells in near.items() if k != units_at}
    names_at = max(scores, key=lambda k: (scores[k], k), default=None)
    if units_at is not None and names_at is not None and abs(names_at - units_at) > 1:
        names_at = None if _score(near[units_at]) >= scores[names_at] else names_at
    if names_at is not None and not scores[names_at]:
        # Unknown names count only right above the numbers, or right above their units.
        above_units = units_at is not None and names_at == units_at - 1
        names_at = names_at if above_units or names_at == max(near) else None
    units = near[units_at] if units_at is not None else _labview_row(block, "Y_Unit_Label")
    names = near[names_at] if names_at is not None else []
    if names_at is not None:
        units = _with_stray_units(units, block.above[names_at + 1 :], len(names))
    beside = {k: block.texts[k + 1][0] for k in _units_beside(block, names)}
    headings = [_heading(block, k, names, units, beside.get(k, "")) for k in range(block.width)]
    if {"a", "b"} <= {each.text.lower() for each in headings}:  # that "A" is no ampere
        headings = [Heading(e.text, e.text) if e.text.lower() == "a" else e for e in headings]
    _refuse_split_decimals(block, names)
    used = [k for k in (names_at, units_at) if k is not None]
    notes = [row for k, row in enumerate(block.above) if k not in used]
    titles = [cells for k, cells in near.items() if used and k >= min(used) - 1 and k not in used]
    for k in range(1, block.width):  # a merged cell leaves all but its first column blank
        is_titled = any(k < len(cells) and cells[k - 1] and cells[k] for cells in titles)
        if is_titled and not headings[k].text and headings[k - 1].role in _SWEPT:
            headings[k] = headings[k - 1]
    block = _with_labview_time(block, headings)
    return DataTable(block, headings, notes, list(titles), units_beside=list(beside))


def _with_stray_units(units: Sequence[str], below: Sequence[Row], width: int) -> list[str]:
    """Fill the gaps in the row of units from the other rows between names and numbers."""
    found = [*units, *[""] * (width - len(units))]
    for row in below:
        if len(row.cells) == width and all(math.isnan(number_in(cell)) for cell in row.cells):
            cells = (cell if len(cell) > 1 and parse_unit(cell) else "" for cell in row.cells)
            found[:width] = [old or new for old, new in zip(found, cells, strict=False)]
    return found


def _refuse_split_decimals(block: Block, names: Sequence[str]) -> None:
    if not 0 < len(names) < block.width or _score(names) < 2 or np.any(block.numbers % 1 > 0):
        return
    if np.isfinite(block.numbers[:, len(names) :]).mean() > 0.4:
        raise InputError(
            f"Line {block.line} has more cells than the header: commas seem to be both "
            "separator and decimal mark. Save it with semicolons or with decimal points."
        )


def _header_cells(row: Row, block: Block) -> list[str]:
    """The row's cells, if it could be part of a header, each over its column."""
    cells = [_COMMENT_MARK.sub("", row.cells[0]), *row.cells[1:]] if row.cells else []
    if len(cells) != block.width:
        text = _COMMENT_MARK.sub("", row.text[:5000]).strip()
        splits = [text.split(mark) for mark in ("\t", ";", ",")]
        splits += [re.split(r"\s{2,}", text), _NAME_WITH_UNIT.findall(text), text.split()]
        fitting = (each for each in splits if len(each) == block.width and _score(each) >= 2)
        if _score(cells) < 2 or " ".join(row.cells) == " ".join(row.text.split()):
            cells = [cell.strip() for cell in next(fitting, cells)]
    if len(cells) == block.width - 1 and _counts_rows(block):
        cells = ["", *cells]  # R and pandas leave their row numbers unnamed
    filled = [cell for cell in cells if any(map(str.isalnum, cell))]
    if len(filled) < 2 or filled[0].endswith((":", "=")):
        return []
    is_setting = not any(math.isnan(number_in(cell)) for cell in filled[1:]) and (
        len(filled) == 2 or parse_heading(filled[0]).role is not Role.VOLTAGE
    )
    return [] if is_setting else cells


def _counts_rows(block: Block) -> bool:
    return block.length > 2 and bool(np.all(np.diff(block.numbers[:, 0]) == 1))


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-()[] ")]
    if filled and filled[0].lower().rstrip(":") in ("unit", "units"):
        return True
    known = sum(parse_unit(cell) is not None for cell in filled)
    only_names = {cell.lower() for cell in filled} & {"i", "j"}
    return not only_names and known > 0.6 * len(filled)


def _score(cells: Sequence[str]) -> int:
    """How much a row reads like the names of an I-V table's columns."""
    roles = {parse_heading(cell).role for cell in cells[:200]}
    return len(roles & {*_SWEPT, Role.VOC, Role.ISC})


def _units_beside(block: Block, names: Sequence[str]) -> list[int]:
    """The columns whose unit stands in the next column, in each row."""
    # With no header, "A" is a unit only where another column says "V", and no label.
    is_bare = bool(block.texts) and _score(names) < 2 and _score(_first_texts(block)) >= 2
    titled = {k for k, name in enumerate(names) if name.lower() in ("unit", "units")}
    return [
        column - 1
        for column, cells in block.texts.items()
        if column and (column in titled or (is_bare and parse_unit(cells[0])))
    ]


def _in_one_unit(table: DataTable) -> Block:
    """A meter that changes its range writes "1.2 A" in one row and "800 mA" in the next."""
    block = table.block
    numbers = block.numbers.copy() if table.units_beside else block.numbers
    for column in table.units_beside:
        cells, wanted = block.texts[column + 1], table.headings[column].unit
        if wanted is not None and len(units := {c: parse_unit(c) for c in set(cells)}) > 1:
            factors = {
                cell: unit.scale / wanted.scale
                for cell, unit in units.items()
                if unit and unit.quantity is wanted.quantity
            }
            numbers[:, column] *= [factors.get(cell, np.nan) for cell in cells]
    return replace(block, numbers=numbers)


def _first_texts(block: Block) -> list[str]:
    return [cells[0] for cells in islice(block.texts.values(), 200)]


def _heading(
    block: Block, column: int, names: Sequence[str], units: Sequence[str], beside: str
) -> Heading:
    name, unit = (cells[column] if column < len(cells) else "" for cells in (names, units))
    if beside:
        unit = beside
    elif column in block.texts and not math.isnan(block.numbers[0, column]):
        unit = unit or unit_in(block.texts[column][0])
    return parse_heading(name, unit)


def _labview_row(block: Block, key: str) -> list[str]:
    """A row of a LabVIEW measurement file's header, whose cells stand over the columns."""
    found = (row.cells for row in block.above[-20:] if row.cells and row.cells[0] == key)
    return ["", *next(found, [""])[1:]]


def _with_labview_time(block: Block, headings: Sequence[Heading]) -> Block:
    """Fill in the time column that LabVIEW leaves empty when it states the step instead."""
    step = _labview_row(block, "Delta_X")[1:2]
    if not step or headings[0].role is not Role.TIME or not math.isnan(block.numbers[0, 0]):
        return block
    numbers = block.numbers.copy()
    numbers[:, 0] = number_in(step[0]) * np.arange(block.length)
    return replace(block, numbers=numbers)


def _shares_header(last: DataTable, table: DataTable) -> bool:
    has_header = any(heading.text for heading in table.headings)
    if table.is_named or table.block.width != last.block.width or not last.is_named:
        return False
    return not has_header or bool(facts_in(table.block.above[-1:]))


def _continues(last: DataTable, tail: Block, table: DataTable) -> bool:
    """Whether only a remark, a damaged line or a repeated header interrupts one table."""
    block = table.block
    if table.is_named and table.headings != last.headings:
        return False
    if not block.above and last.headings[0].role is Role.LABEL:
        return True
    if block.width != last.block.width or facts_in(table.notes):
        return False
    found = (k for k, heading in enumerate(last.headings) if heading.role in (Role.TIME, *_SWEPT))
    return any(
        _runs_on(tail.numbers[:, column], block.numbers[:, column])
        for column in [k for k in found if last.headings[k].role is not Role.CURRENT] or [0]
        if column < tail.width
    )


def _runs_on(before: Floats, after: Floats) -> bool:
    gap, spans = after[0] - before[-1], (before[-1] - before[0], after[-1] - after[0])
    if min(gap, *spans) < 0 < max(gap, *spans) or math.isnan(gap + sum(spans)):
        return False
    return bool(abs(gap) <= max(abs(spans[0]), abs(spans[1])))


def _damaged(rows: Sequence[Row], block: Block) -> list[Row]:
    """Those that have a digit in every cell, as the block's own rows do."""
    return [
        row
        for row in rows
        if len(row.cells) == block.width
        and all(re.search(r"\d", cell) for cell in row.cells)
        and not all(math.isnan(number_in(cell)) for cell in row.cells)
    ]


def _skipped(rows: Sequence[Row]) -> list[str]:
    return [
        f"Line {row.line} is not a row of numbers and was skipped: “{row.text.strip()[:40]}”."
        for row in rows[: _SKIPPED_LISTED + 1]
    ]


def side_notes(table: DataTable, taken: set[int]) -> list[Row]:
    """Labelled values that stand beside the table's first rows, as rows of label and value."""
    block, notes = table.block, []
    for column in set(block.texts) - taken:
        cells = block.texts[column][:_LONGEST_SUMMARY]
        if len(set(cells)) < max(2, sum(map(bool, cells)) / 2):  # the labels of a long table
            continue
        beside = [k for k in (column + 1, column - 1) if 0 <= k < block.width and k not in taken]
        beside.sort(key=lambda k: bool(np.isfinite(block.numbers[:, k]).all()))
        for row, label in enumerate(cells):
            if is_word(label, block.numbers[row, column]):
                notes += [row_of([label, block.cell(row, k)]) for k in beside[:1]]
    return notes
