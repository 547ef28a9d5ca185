"""What ten times as much costs, in time and in memory."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import vi_app
from analysis.curves import Curve
from benchmarks.devices import LAB_CELL, LEVELS_W_M2, capacitor_voltages
from benchmarks.measuring import Row, side_by_side

_MOST = 12


def rows() -> Iterator[Row]:
    yield _row("Ten times the points (3 × 2000), whole analysis", _sweeps(2000), _sweeps(20_000))
    yield _row("Ten times the curves (30), whole analysis", _sweeps(2000, 10), _sweeps(2000, 100))
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_reading(Path(folder), count) for count in (100_000, 1_000_000))
        yield _row("Ten times the file (10⁵ rows), reading", small, large)


def _sweeps(points: int, repeats: int = 1) -> Callable[[], object]:
    rng = np.random.default_rng(2)
    curves = [_sweep(rng, level, points) for level in LEVELS_W_M2 * repeats]
    # Fresh copies, as what is known about a curve is kept with it.
    return lambda: vi_app.analyze([replace(curve) for curve in curves])


def _reading(folder: Path, points: int) -> Callable[[], object]:
    curve, path = _sweep(np.random.default_rng(3), 1000, points), folder / f"{points}.csv"
    table = np.column_stack([curve.voltage_v, curve.current_a])
    np.savetxt(path, table, "%.7g", ";", header="U [V];I [A]", comments="")
    return partial(vi_app.load, path)


def _sweep(rng: np.random.Generator, level_w_m2: float, points: int) -> Curve:
    return LAB_CELL.measure(
        rng, level_w_m2, voltage_v=capacitor_voltages(LAB_CELL.lit(level_w_m2), points)
    )


def _row(work: str, small: Callable[[], object], large: Callable[[], object]) -> Row:
    short, long = side_by_side(small, large, rounds=3)
    time, memory = long / short, _peak_bytes(large) / _peak_bytes(small)
    measured = f"time × {time:.1f}, memory × {memory:.1f}"
    return Row(work, f"at most × {_MOST}", measured, max(time, memory) <= _MOST)


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
