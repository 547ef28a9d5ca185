"""Rs against temperature, as someone types or pastes it."""

import re
from dataclasses import dataclass

from analysis.constants import ZERO_CELSIUS_K
from analysis.errors import InputError
from analysis.thermal.laws import RsPoint
from analysis.units import parse_number

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "k": 1e3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6}
_OHMS = re.compile(r"(?:(milli|[mkKµμ]|(?<![a-z])[uM])-?)?(?:\u03a9|\u2126|(?i:ohm))")
_PER_AREA = re.compile(r"(\u03a9|\u2126|ohms?)[ ·*._-]*cm", re.IGNORECASE)
_KELVIN = re.compile(r"(\b|_)(K|[Kk]elvin)\b")
_FAHRENHEIT = re.compile(r"(\b|_)(F|[Ff]ahrenheit)\b")


@dataclass(frozen=True)
class TypedTable:
    points: tuple[RsPoint, ...]
    per_area: bool
    """Whether the resistances are in Ω·cm²."""


def read_table(text: str) -> TypedTable:
    """Rows of temperature, Rs and, optionally, its uncertainty.

    The units are °C and Ω, unless a heading states others.
    """
    lines = [line.strip().lstrip("\ufeff") for line in text.splitlines()]
    first = next((at for at, line in enumerate(lines) if _is_row(line)), len(lines))
    heading = _heading(lines[:first])
    offset_k, scales = _offset_k(heading), _ohm_scales(heading)
    points = []
    for number, line in enumerate(lines[first:], first + 1):
        if not line or line.startswith("#"):
            continue
        try:
            temperature, *ohms = map(parse_number, _cells(line))
            if not 1 <= len(ohms) <= 2:
                raise InputError("Give a temperature, Rs and, if you like, its uncertainty.")
            scaled = (each * scale for each, scale in zip(ohms, scales, strict=False))
            points.append(RsPoint(temperature - offset_k, *scaled))
        except InputError as error:
            hint = " If so, start with the line “T (K)  Rs”." if "kelvin?" in str(error) else ""
            raise InputError(f"Line {number}: {error}{hint}", "points") from error
    return TypedTable(tuple(points), bool(_PER_AREA.search(heading)))


def _is_row(line: str) -> bool:
    return bool(line) and not re.match(r"[^\W\d]|[°\"#(\[]", line)


def _heading(lines: list[str]) -> str:
    """The last line that names a unit. Of comments, only one without numbers can be a heading."""
    plain = [line for line in lines if line and not line.startswith("#")]
    comments = [line for line in lines if line.startswith("#") and not re.search(r"\b\d", line)]
    units = (_OHMS, _KELVIN, _FAHRENHEIT, re.compile("%"))
    naming = [line for line in plain or comments if any(unit.search(line) for unit in units)]
    return naming[-1] if naming else ""


def _offset_k(heading: str) -> float:
    if _FAHRENHEIT.search(heading):
        raise InputError("Give the temperatures in °C or K, not in °F.", "points")
    return ZERO_CELSIUS_K if _KELVIN.search(heading) else 0.0


def _ohm_scales(heading: str) -> tuple[float, float]:
    """Of Rs and of its uncertainty, which may have a unit of its own."""
    prefixes = [each.replace("K", "k") for each in _OHMS.findall(heading)] or [""]
    if "M" in prefixes or "%" in heading:
        raise InputError("Give Rs and its uncertainty in Ω or mΩ.", "points")
    return _PREFIXES[prefixes[0]], _PREFIXES[prefixes[-1]]


def _cells(line: str) -> list[str]:
    """Commas part the columns only where nothing else does; otherwise they mark decimals."""
    cells = [cell.strip(",") for cell in re.split(r"[\s;±]+", line) if cell.strip(",")]
    return cells if len(cells) > 1 else line.strip(",").split(",")
