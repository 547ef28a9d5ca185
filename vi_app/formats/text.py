"""Delimited text into blocks: numpy reads the regular stretches, and Python the rest."""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile

import msgspec
import numpy as np

from vi_app.formats.blocks import Row, Sheet, SheetBuilder, is_comment
from vi_app.formats.cells import OVERFLOW, is_word, number_in, unit_in
from vi_app.formats.dialect import SPACES, find_decimal, find_separator, split_cells
from vi_app.formats.limits import MAX_COLUMNS, MAX_LINE_CHARACTERS, MAX_ROWS, check_limit

_SAMPLED_LINES = 24
_PIECE_CHARACTERS = 2_000_000
_LARGEST_BATCH = 8192
_SMALLEST_BATCH = 16
_QUOTED_LINES = 20
_ONLY_NUMBERS = re.compile(r"[-+\d\s.,;|eE]*", re.ASCII)
_NUMBERS = msgspec.json.Decoder(list[float | None])
_FLOATS = msgspec.json.Decoder(list[float])
_HUNDREDS = re.compile(r"(?<![\d.,])\d{3}(?![\d.,])")
_FUSED = re.compile(r"(\.\d{3,20}(?:[eE][+-]\d\d)?)-(?=\d+\.\d{3})")
"""Fixed-width columns, where a minus sign takes the blank between them."""
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*+$')


def text_sheet(
    text: str, decimal: str | None = None, name: str = "", messages: tuple[str, ...] = ()
) -> Sheet:
    if len(text) > MAX_ROWS:
        check_limit(max(text.count("\n"), text.count("\r")) - 1, MAX_ROWS, "rows")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text if text.isascii() else text.replace("\ufeff", "")
    sample = _sample(text)
    separator = find_separator(sample)
    if separator in (None, SPACES) and any(map(_FUSED.search, sample)):
        text, separator = _FUSED.sub(r"\1 -", text), SPACES
        sample = _sample(text)
    if separator is None and '"' in text:
        # A spreadsheet that did not know the separator saves each whole line in quotes.
        bare = [line.replace('"', "") for line in sample]
        if separator := find_separator(bare):
            text, sample = text.replace('"', ""), bare
    separator = separator or next((each for each in "\t;," if each in text), SPACES)
    # The few values below 1,000 that betray grouped thousands may have escaped the sample.
    decimal = decimal or find_decimal(sample, separator)
    decimal = decimal or find_decimal(sample + _rows_with_hundreds(text), separator)
    scanner = _Scanner(separator, decimal)
    for lines in _pieces(scanner.take_simple(text)):
        scanner.scan(lines)
    return scanner.builder.finish(name, messages)


def _sample(text: str) -> list[str]:
    """Lines from all over the text, so that the table outweighs whatever surrounds it."""
    if len(text) < 20_000:
        lines = [line for line in text.split("\n") if line]
        return lines[:: max(len(lines) // _SAMPLED_LINES, 1)]
    starts = {text.rfind("\n", 0, k * len(text) // _SAMPLED_LINES) for k in range(_SAMPLED_LINES)}
    return [text[start + 1 : start + 2000].partition("\n")[0] for start in sorted(starts)]


def _rows_with_hundreds(text: str) -> list[str]:
    lines = text[:_PIECE_CHARACTERS].split("\n")
    found = (line for line in filter(_HUNDREDS.search, lines) if _ONLY_NUMBERS.fullmatch(line))
    return list(islice(found, _SAMPLED_LINES))


def _pieces(text: str) -> Iterator[list[str]]:
    """The lines, some at a time: all at once they would take several times the text's memory."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE_CHARACTERS)
        stop = len(text) if stop < 0 else stop
        lines = text[start:stop].split("\n")
        if stop - start > MAX_LINE_CHARACTERS:
            check_limit(max(map(len, lines)), MAX_LINE_CHARACTERS, "characters in a line")
        yield lines
        start = stop + 1


class _Scanner:
    def __init__(self, separator: str, decimal: str) -> None:
        self.builder = SheetBuilder()
        self._separator, self._decimal = separator, decimal
        self._lines_before = 0

    def take_simple(self, text: str) -> str:
        """Read a header over nothing but full rows of plain numbers in one go; return the rest."""
        header, _, body = text.partition("\n") if len(text) < _PIECE_CHARACTERS else ("", "", "")
        if self._decimal != "." or not body.isascii() or not header[:1].isalpha() or '"' in header:
            return text
        rows, mark = body.rstrip("\n").encode(), self._separator.encode()
        marks, width = rows.translate(None, b"0123456789.+-eE"), header.count(self._separator) + 1
        row = mark * (width - 1) + b"\n"
        if not 1 < width <= MAX_COLUMNS or marks + b"\n" != row * ((len(marks) + 1) // width):
            return text
        try:
            flat = _FLOATS.decode(b"[%b]" % rows.translate(bytes.maketrans(mark + b"\n", b",,")))
        except msgspec.DecodeError:
            return text
        numbers = np.frombuffer(struct.pack(f"{len(flat)}d", *flat))
        if np.abs(numbers).max() >= OVERFLOW:
            return text
        self.scan([header, body.partition("\n")[0]])
        self.builder.extend(numbers.reshape(-1, width)[1:], {})
        return ""

    def scan(self, lines: list[str]) -> None:
        index, batch, resume = 0, _LARGEST_BATCH, 0
        while index < len(lines):
            line, used = _logical_line(lines, index)
            cells = split_cells(line, self._separator)
            check_limit(len(cells), MAX_COLUMNS, "columns")
            values = self._values(line, cells)
            taken = self.builder.add(Row(self._lines_before + index + 1, cells, line), values)
            index += used
            while taken and resume <= index < len(lines):
                if self._take_batch(lines[index : index + batch], cells, values):
                    index, batch = index + batch, min(batch * 8, _LARGEST_BATCH)
                elif batch > _SMALLEST_BATCH:
                    batch //= 8
                else:
                    resume = index + _SMALLEST_BATCH
        self._lines_before += len(lines)

    def _values(self, line: str, cells: Sequence[str]) -> list[float]:
        if self._decimal != "," and _ONLY_NUMBERS.fullmatch(line):
            with suppress(ValueError):
                values = [float(cell) if cell else math.nan for cell in cells]
                return [value if abs(value) < OVERFLOW else math.nan for value in values]
        return [number_in(cell, self._decimal) for cell in cells]

    def _take_batch(self, lines: list[str], cells: Sequence[str], values: Sequence[float]) -> bool:
        """Read the lines in one go, if all are laid out as the row of `cells` is."""
        numeric = [not math.isnan(value) for value in values]
        if sum(numeric) < 2 or not any(line.strip() for line in lines):
            return False
        if self._decimal != "," and self._take_plain(lines, cells, values):
            return True
        if self._decimal == ",":
            joined = "\n".join(lines)
            if self._separator == "," or "." in joined or any(map(is_word, cells, values)):
                return False
            lines = joined.replace(",", ".").split("\n")
        layout = [(str(k), float if each else object) for k, each in enumerate(numeric)]
        delimiter = None if self._separator == SPACES else self._separator
        try:
            table = np.loadtxt(
                lines, layout, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return False
        return self._take_table(table, numeric)

    def _take_plain(self, lines: list[str], cells: Sequence[str], values: Sequence[float]) -> bool:
        """Plain numbers after cells that never change, which JSON's parser reads fastest."""
        count = len(lines) - (not lines[-1])
        ends = zip(
            cells[:-2], *(lines[k].split(self._separator) for k in (0, count - 1)), strict=False
        )
        lead = [cell for cell, _, _ in takewhile(lambda each: len(set(each)) == 1, ends)]
        start = "\n" + "".join(cell + self._separator for cell in lead)
        rows = ("\n" + "\n".join(lines[:count])).replace(start, ",null,")
        width = len(cells) - len(lead)
        if self._separator != ",":
            if rows.count(",") != 2 * count:
                return False
            rows = rows.replace(self._separator, ",")
        try:
            flat = _NUMBERS.decode(f"[{rows[1:]}]")
        except (msgspec.DecodeError, UnicodeError):
            return False
        if len(flat) != count * (width + 1) or flat[:: width + 1].count(None) != count:
            return False
        del flat[:: width + 1]
        numbers = np.empty((count, len(cells)), order="F")
        numbers[:, : len(lead)] = values[: len(lead)]
        numbers[:, len(lead) :] = np.array(flat, float).reshape(count, width)
        numbers[np.abs(numbers) >= OVERFLOW] = np.nan
        column, holds_words = self.builder.lead or (0, False)
        if holds_words and column >= len(lead):
            return False
        kept = map(_kept, lead, values)
        self.builder.extend(numbers, {k: [text] * count for k, text in enumerate(kept) if text})
        return True

    def _take_table(self, table: np.ndarray, numeric: Sequence[bool]) -> bool:
        numbers = np.empty((table.size, len(numeric)))
        texts: dict[int, list[str]] = {}
        for column, is_numeric in enumerate(numeric):
            if is_numeric:
                numbers[:, column] = table[str(column)]
                continue
            raw = table[str(column)].tolist()
            value_of = {cell: number_in(cell.strip(), self._decimal) for cell in set(raw)}
            text_of = {cell: _kept(cell.strip(), value) for cell, value in value_of.items()}
            if self._ends_block(column, list(text_of.values()), list(value_of.values())):
                return False
            uniform = len(value_of) == 1
            numbers[:, column] = value_of[raw[0]] if uniform else [value_of[cell] for cell in raw]
            if any(text_of.values()):
                texts[column] = [text_of[cell] for cell in raw]
        numbers[np.abs(numbers) >= OVERFLOW] = np.nan
        self.builder.extend(numbers, texts)
        return True

    def _ends_block(self, column: int, texts: Sequence[str], values: Sequence[float]) -> bool:
        lead, holds_words = self.builder.lead or (0, False)
        if column > lead:
            return False
        if column == lead and holds_words:
            return any(map(is_comment, texts)) or not all(map(math.isnan, values))
        return any(texts)


def _kept(cell: str, value: float) -> str:
    return cell if is_word(cell, value) or unit_in(cell) else ""


def _logical_line(lines: Sequence[str], index: int) -> tuple[str, int]:
    """The line, with those that a quoted cell runs on into, and how many that makes."""
    line = lines[index]
    if line.count('"') % 2 and _OPEN_QUOTE.search(line):
        for extra, following in enumerate(lines[index + 1 : index + _QUOTED_LINES], start=2):
            if following.count('"') % 2:
                return "\n".join(lines[index : index + extra]), extra
    return line, 1
