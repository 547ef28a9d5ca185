"""Which columns are the voltage and the current of each curve."""

from typing import NamedTuple

import numpy as np

from analysis.curves import Floats
from analysis.errors import InputError
from vi_app.formats.choices import Choice, listing
from vi_app.formats.headings import Role
from vi_app.formats.polarity import oriented, roughness
from vi_app.formats.quantities import Quantity, parse_unit
from vi_app.formats.sweeps import MIN_POINTS, is_ramp, split_sweeps, stray_ends
from vi_app.formats.tables import DataTable

_SWEPT = (Quantity.VOLTAGE, Quantity.CURRENT, Quantity.DENSITY)
_ROUGHEST_CURVE = 0.03
_PREFERENCE = {
    tag: rank
    for rank, tags in (
        (2, "cor corr corrected"),
        (1, "meas measured reading sense exp f"),
        (-1, "raw"),
        (-2, "flt filt filtered smooth smoothed stc translated abs"),
        (-3, "set source src control applied app appl programmed target"),
        (-4, "fit fitted sim simulated calc calculated model"),
    )
    for tag in tags.split()
}
"""Of several versions of one measurement, the highest is read."""


class Pair(NamedTuple):
    voltage: int
    current: int
    twin: int | None = None
    """The same current as a density."""


def find_pairs(table: DataTable, voltage: Choice, current: Choice) -> tuple[list[Pair], list[str]]:
    """The curves' columns, none if the table holds something else, and the guesses made."""
    chosen = {voltage.column, current.column}
    if len(chosen) == 1 and voltage.column is not None:
        raise InputError("--voltage and --current name the same column. Change one.", "current")
    voltages, currents = (
        [choice.column] if choice.column is not None else _candidates(table, role, chosen)
        for choice, role in ((voltage, Role.VOLTAGE), (current, Role.CURRENT))
    )
    if voltages and not currents:  # beside "Vd", "Id" is the diode's current and no label
        labels = table.columns(Role.LABEL)
        currents = [
            k
            for k in labels
            if table.headings[k].name.lower() == "id" and np.any(table.values(k) % 1 > 0)
        ]
    if not voltages or not currents:
        return _from_unnamed(table, voltages, currents, chosen != {None})
    voltages, currents = _best_versions(table, voltages), _best_versions(table, currents)
    pairs = _without_twins(table, _paired(table, voltages, currents))
    used = {column for pair in pairs for column in (pair.voltage, pair.current, pair.twin)}
    rivals = {
        k for k, each in enumerate(table.headings) if each.unit and each.unit.quantity in _SWEPT
    }
    if chosen == {None} and rivals.union(table.columns(Role.VOLTAGE, Role.CURRENT)) - used:
        return pairs, [_read_as(table, pairs[0])]
    return pairs, []


def _read_as(table: DataTable, pair: Pair) -> str:
    return (
        f"The voltage was read from {table.describe(pair.voltage)} and the current from "
        f"{table.describe(pair.current)}; --voltage and --current choose others."
    )


def _candidates(table: DataTable, role: Role, chosen: set[int | None]) -> list[int]:
    columns = [column for column in table.columns(role) if column not in chosen]
    named = [column for column in columns if table.headings[column].named]
    return named or columns


def _best_versions(table: DataTable, columns: list[int]) -> list[int]:
    """Drop the raw, filtered, set or fitted copies of a column."""
    if len(columns) == 1:
        return columns
    if totals := [k for k in columns if table.headings[k].tags in (("tot",), ("total",))]:
        return totals  # a simulator lists the parts of the current beside it
    best: dict[tuple[str, ...], int] = {}
    ranked = []
    for column in columns:
        tags = table.headings[column].tags
        rank = sum(_PREFERENCE.get(tag, 0) for tag in tags)
        rest = tuple(tag for tag in tags if tag not in _PREFERENCE)
        best[rest] = max(best.get(rest, rank), rank)
        ranked.append((column, rest, rank))
    return [column for column, rest, rank in ranked if rank == best[rest]]


def _paired(table: DataTable, voltages: list[int], currents: list[int]) -> list[Pair]:
    if len(voltages) > len(currents):
        voltages = [k for k in voltages if np.ptp(_finite(table.values(k))) > 0] or voltages[:1]
    by_tags = {table.headings[column].tags: column for column in voltages}
    if len(by_tags) == len(voltages) and all(table.headings[k].tags in by_tags for k in currents):
        return [Pair(by_tags[table.headings[k].tags], k) for k in currents]
    if len(voltages) > len(currents):
        return [Pair(_only_voltage(table, voltages), column) for column in currents]
    if len(voltages) == len(currents):
        return [Pair(*columns) for columns in zip(voltages, currents, strict=True)]
    # Each current belongs to the voltage before it, or after it if the table starts with one.
    places = np.searchsorted(voltages, currents) - (voltages[0] < currents[0])
    owners = np.take(voltages, places, mode="clip").tolist()
    return [Pair(*columns) for columns in zip(owners, currents, strict=True)]


def _only_voltage(table: DataTable, voltages: list[int]) -> int:
    """Of a source's setting and its reading, which agree, the reading."""
    first = table.values(voltages[0])
    tolerance = 0.02 * np.ptp(_finite(first))
    if any((np.abs(table.values(column) - first) > tolerance).any() for column in voltages):
        names = " or ".join(table.describe(column) for column in voltages[:6])
        raise InputError(f"The voltage may be {names}. Choose with --voltage.", "voltage")
    return max(voltages, key=lambda k: np.std(np.diff(np.nan_to_num(table.values(k)))))


def _without_twins(table: DataTable, pairs: list[Pair]) -> list[Pair]:
    """A current that is given again as a density, or in another unit, is one curve."""
    kept: list[Pair] = []
    for pair in pairs:
        last = kept[-1] if kept else None
        if last is None or last.voltage != pair.voltage or not _are_twins(table, last, pair):
            kept.append(pair)
        elif is_density(table, last.current) != is_density(table, pair.current):
            current, twin = sorted((last.current, pair.current), key=lambda k: is_density(table, k))
            kept[-1] = Pair(pair.voltage, current, twin)
    return kept


def is_density(table: DataTable, column: int) -> bool:
    heading = table.headings[column]
    return heading.unit.quantity is Quantity.DENSITY if heading.unit else heading.density


def _are_twins(table: DataTable, first: Pair, second: Pair) -> bool:
    one, other = table.headings[first.current], table.headings[second.current]
    if (one.unit, one.density) == (other.unit, other.density):
        return False
    return column_ratio(table, first.current, second.current) is not None


def column_ratio(table: DataTable, column: int, other: int) -> float | None:
    """The size of one column over another's, if they are proportional."""
    x, y = both_filled(table, column, other)
    if not x.any() or not y @ y > 0:
        return None
    ratio = float(x @ y / (y @ y))
    return abs(ratio) if np.abs(x - ratio * y).max() < 0.01 * np.abs(x).max() else None


def both_filled(table: DataTable, column: int, other: int) -> tuple[Floats, Floats]:
    x, y = table.values(column), table.values(other)
    filled = np.isfinite(x) & np.isfinite(y)
    return x[filled], y[filled]


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _from_unnamed(
    table: DataTable, voltages: list[int], currents: list[int], is_chosen: bool
) -> tuple[list[Pair], list[str]]:
    """Where names do not settle it, the shape of the data must."""
    if table.block.length < MIN_POINTS or (not is_chosen and table.columns(Role.KEY_POINT)):
        return [], []
    known = voltages or currents
    free = [k for k in table.columns(Role.UNKNOWN) if k not in known and _varies(table, k)]
    if len(voltages) > 1 and not free:
        first, second = (_as_argument(table, column) for column in voltages[:2])
        raise InputError(
            f"It holds no I-V curve as it stands, as no column is a current: {listing(table)}. "
            "Say which is which, as in "
            f"--voltage {first} --current {second}:A (or :10A if 1 V stands for 10 A).",
            "current",
        )
    if len(known) == 1:
        pairs = [Pair(known[0], k) if voltages else Pair(k, known[0]) for k in free]
        pairs = [pair for pair in pairs if _is_curve(table, pair)]
        if len(pairs) == 1 or (voltages and pairs and len(pairs) == len(free)):
            return pairs, [_read_as(table, pairs[0])] if len(pairs) == 1 else [_ALL_CURRENTS]
    elif not known:
        free = _without_power(table, _without_counter(table, free))
        if len(free) == 2 and _is_curve(table, Pair(*free)):
            pair = _in_order(table, *free)
            return [pair], [_read_as(table, pair)]
    if len(free) + len(known) < 2:
        return [], []
    raise InputError(
        f"It holds no I-V curve that can be told by its names or shape, among {listing(table)}. "
        "If it has one, choose the columns with --voltage and --current.",
        "current" if voltages else "voltage",
    )


_ALL_CURRENTS = "Each column beside the voltage was read as a current; --current chooses one."


def _as_argument(table: DataTable, column: int) -> str:
    name = table.headings[column].name
    return name if name.isalnum() and not parse_unit(name) else str(column + 1)


def _varies(table: DataTable, column: int) -> bool:
    values = _finite(table.values(column))
    return values.size >= MIN_POINTS and bool(np.ptp(values) > 0)


def _without_counter(table: DataTable, columns: list[int]) -> list[int]:
    if len(columns) > 2 and np.all(np.diff(table.values(columns[0])) == 1):
        return columns[1:]
    return columns


def _without_power(table: DataTable, columns: list[int]) -> list[int]:
    if len(columns) != 3:
        return columns
    x, y, power = (np.nan_to_num(table.values(column)) for column in columns)
    is_power = np.abs(np.abs(x * y) - np.abs(power)).max() < 0.01 * np.abs(power).max()
    return columns[:2] if is_power else columns


def _first_sweep(table: DataTable, pair: Pair) -> tuple[Floats, Floats]:
    voltage, current = both_filled(table, pair.voltage, pair.current)
    kept = ~stray_ends(voltage, current)
    voltage, current = voltage[kept], current[kept]
    first = split_sweeps(voltage)[0] if voltage.size else slice(0)
    return voltage[first], current[first]


def _is_curve(table: DataTable, pair: Pair) -> bool:
    """Whether the current runs one way with the voltage, and bends as it does so."""
    voltage, current = _first_sweep(table, pair)
    if voltage.size < MIN_POINTS or roughness(voltage, current) > _ROUGHEST_CURVE:
        return False
    x, y = ((each - each.min()) / np.ptp(each) for each in (voltage, current))
    correlation = np.corrcoef(x, y)[0, 1]
    # A large Rs straightens a light curve, which still runs from one axis to the other.
    joins_axes = all(abs(each.min()) < 0.1 * each.max() for each in (voltage, current))
    return bool(abs(correlation) < 0.999 or (joins_axes and -1 + 1e-9 < correlation < 0))


def _in_order(table: DataTable, first: int, second: int) -> Pair:
    """The voltage comes first, unless the curve is flatter along the other axis than a diode is."""
    x, y = _first_sweep(table, Pair(first, second))
    doubt = "the second column steps evenly" if is_ramp(y) and not is_ramp(x) else ""
    x, y, _, _ = oriented(x, y, None, None)
    lit = (x >= 0) & (y >= 0)
    if np.count_nonzero(lit) >= MIN_POINTS and x[lit].max() > 0 and y[lit].max() > 0:
        droop_y, droop_x = _droop(x[lit], y[lit]), _droop(y[lit], x[lit])
        # A sweep that stops on its plateau or its knee is flat from either side.
        if max(x[lit].min() / x[lit].max(), y[lit].min() / y[lit].max()) > 0.5:
            is_first_flat = np.ptp(x[lit]) / x[lit].max() < np.ptp(y[lit]) / y[lit].max()
            doubt = "the first column hardly changes" if is_first_flat and not is_ramp(x) else ""
        elif droop_y > 2 * droop_x and (droop_x < 0.012 or doubt):
            return Pair(second, first)
        else:
            is_steeper = droop_y > 2 * droop_x and not is_ramp(x)
            doubt = "it is steeper at the wrong end" if is_steeper else ""
    elif _droop(np.abs(x), np.abs(y).max() - np.abs(y)) > 0.7:
        doubt = "it bends the wrong way"
    if doubt:
        raise InputError(
            f"The columns have no telling names, and the voltage may be the second: {doubt}. "
            f"Give --voltage {first + 1} or --voltage {second + 1}.",
            "voltage",
        )
    return Pair(first, second)


def _droop(x: Floats, y: Floats) -> float:
    """The share by which y has fallen half-way along x."""
    order = np.argsort(x)
    return float(1 - np.interp(x.max() / 2, x[order], y[order]) / y.max())
