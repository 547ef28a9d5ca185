"""Numbers as people write and read them."""

import math
import re

from analysis.errors import InputError

NO_VALUE = "–"
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_PREFIXED_UNITS = frozenset(
    {"V", "A", "W", "Ω", "S", "s", "F", "Hz", "A/cm²", "W/cm²", "Ω/K", "V/K", "A/K", "W/K", "S/s"}
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def parse_number(text: str) -> float:
    """Read a typed number. A point and a comma both mark decimals, whatever the locale."""
    plain = text.strip().replace("−", "-").replace(",", ".")
    if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
        raise InputError(f"“{text.strip()}” is not a number. Write it like 1.5, 0,02 or 2e-2.")
    return float(plain)


def prefixed(magnitude: float, unit: str) -> tuple[float, str]:
    """The divisor and unit that suit values of this size: (0.001, "mΩ") for 0.36 Ω."""
    if unit not in _PREFIXED_UNITS or magnitude == 0 or not math.isfinite(magnitude):
        return 1.0, unit
    exponent = 3 * math.floor(math.log10(abs(magnitude) * 1.00005) / 3)
    if exponent not in _PREFIXES:
        return 1.0, unit
    return 10.0**exponent, _PREFIXES[exponent] + unit


def format_number(value: float | None, uncertainty: float | None = None, digits: int = 4) -> str:
    """The value to `digits` figures or, given an uncertainty, to two figures of that."""
    if value is None or math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if uncertainty is None or not 0 < uncertainty < math.inf:
        return _rounded(value, _last_place(value, digits))
    place = max(_last_place(uncertainty, 2), _last_place(value, 6) if value else -99)
    shown = max(uncertainty, 10.0**place)
    text = _rounded(value, place)
    plain = value != 0 and "e" not in text
    return f"{text} ± {_fixed(shown, place) if plain else _rounded(shown, place)}"


def split_quantity(
    value: float | None, unit: str, uncertainty: float | None = None, digits: int = 4
) -> tuple[str, str]:
    """The number and the prefixed unit of an SI value. A unit of "%" takes a fraction."""
    if value is None or math.isnan(value):
        return NO_VALUE, ""
    size = max(abs(value), uncertainty if uncertainty and math.isfinite(uncertainty) else 0.0)
    divisor, shown_unit = (0.01, unit) if unit.startswith("%") else prefixed(size, unit)
    scaled_uncertainty = None if uncertainty is None else uncertainty / divisor
    return format_number(value / divisor, scaled_uncertainty, digits), shown_unit


def format_quantity(
    value: float | None, unit: str, uncertainty: float | None = None, digits: int = 4
) -> str:
    """An SI value for reading, such as "360.2 ± 1.4 mΩ". A unit of "%" takes a fraction."""
    return " ".join(split_quantity(value, unit, uncertainty, digits)).strip()


def _last_place(value: float, digits: int) -> int:
    """The power of ten of the last figure kept."""
    if value == 0:
        return 0
    return int(f"{value:.{digits - 1}e}".partition("e")[2]) - digits + 1


def _fixed(value: float, place: int) -> str:
    return f"{round(value, -place) + 0.0:.{max(-place, 0)}f}"


def _rounded(value: float, place: int) -> str:
    if value == 0 or 1e-4 <= abs(value) < 1e7 or abs(value) < 10.0**place:
        text = _fixed(value, place)
    else:
        figures = max(math.floor(math.log10(abs(value))) - place, 0)
        mantissa, _, exponent = f"{value:.{figures}e}".partition("e")
        text = f"{mantissa}e{int(exponent)}"
    return text.replace("-", "−")
