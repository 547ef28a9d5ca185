"""Text that holds a table in another form, a log or a web page, as delimited text."""

import html
import re
from collections import defaultdict

from analysis.errors import InputError
from vi_app.formats.headings import Role, parse_heading
from vi_app.formats.quantities import parse_unit
from vi_app.formats.sweeps import MIN_POINTS

_LONGEST_LINE = 500
_SAMPLED_CHARACTERS = 20_000
_LABELLED = re.compile(
    r"(?<!\w)([^\W\d]\w{0,30}(?: [^\W\d]\w{1,30})?(?: ?[(\[][^()\[\]]{1,12}[)\]])?)"
    r"[\"']? *[:=][ \t]*[\"']?([+-]?\d+(?:[.,]\d+)?(?:[eE][+-]?\d+)?)"
    r"(?: ?([^\s\d,;:=|\"'/>}][^\s,;:=|\"']{0,8})(?=[\s,;|\"']|$)(?! *[:=(\[]))?"
)
_HTML_ROW = re.compile(r"<tr\b[^<>]*>|</table>", re.IGNORECASE)
_HTML_CELL = re.compile(r"<t[dh]\b([^<>]*)>", re.IGNORECASE)
_SPAN = re.compile(r"colspan\W{1,3}(\d{1,3})", re.IGNORECASE)
_TAG = re.compile(r"<[^<>]*>")


def flattened(text: str) -> str:
    start = text[:_SAMPLED_CHARACTERS]
    if start.lstrip("\ufeff \r\n\t").startswith("<") and _HTML_CELL.search(start):
        return "\n".join(map(_html_row, _HTML_ROW.split(text)))
    if start.count(":") + start.count("=") >= 2 * MIN_POINTS and _log_columns(start):
        return _log_table(text)
    return text


def _html_row(row: str) -> str:
    """Many a program's "Excel export" is such a page."""
    before, *parts = _HTML_CELL.split(row)
    cells = [] if parts else [before]
    for attributes, content in zip(parts[::2], parts[1::2], strict=True):
        span = _SPAN.search(attributes)
        cells += [content, *[""] * (int(span[1]) - 1 if span else 0)]
    return "\t".join(" ".join(html.unescape(_TAG.sub("", cell)).split()) for cell in cells)


def _log_columns(text: str) -> dict[str, list[tuple[str, str]]]:
    """Each label's numbers and units, if the text is mostly readings such as "V=0.5 I=32 mA"."""
    lines = [line for line in text.splitlines() if any(map(str.isdigit, line))]
    found = [each for line in lines if (each := _LABELLED.findall(line[:_LONGEST_LINE]))]
    columns = defaultdict(list)
    for label, number, unit in (reading for line in found for reading in line):
        columns[label].append((number, "" if _is_next_label(unit) else unit))
    repeated = {label: each for label, each in columns.items() if len(each) >= MIN_POINTS}
    roles = {parse_heading(label).role for label in repeated}
    return repeated if 2 * len(found) > len(lines) and roles >= {Role.VOLTAGE, Role.CURRENT} else {}


def _is_next_label(word: str) -> bool:
    """The "Load" of "V: 0.5 Load current: 3" is no unit."""
    return len(word) > 3 and word.isalpha() and not parse_unit(word)


def _log_table(text: str) -> str:
    columns = _log_columns(text)
    swept = (Role.VOLTAGE, Role.CURRENT)
    lengths = {len(each) for label, each in columns.items() if parse_heading(label).role in swept}
    if len(lengths) != 1:
        raise InputError(
            "It is a log in which some readings lack their voltage or their current, so they "
            "cannot be paired. Delete the incomplete readings."
        )
    columns = {label: each for label, each in columns.items() if len(each) in lengths}
    notes = [
        line
        for line in text.splitlines()
        if not any(each[0] in columns for each in _LABELLED.findall(line[:_LONGEST_LINE]))
    ]
    header = "\t".join(f"{label}\tunit" for label in columns)
    rows = ("\t".join(map("\t".join, row)) for row in zip(*columns.values(), strict=True))
    return "\n".join([*notes, header, *rows])
