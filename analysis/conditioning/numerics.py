"""Small signal tools that the steps share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.curves import Floats

SIGNIFICANT = 4.0
"""Standard errors by which an effect must stand out before it is corrected."""


@dataclass(frozen=True, eq=False)
class Regression:
    values: Floats
    errors: Floats
    residual: Floats
    scatter: float

    def significant(self, index: int, sigmas: float = SIGNIFICANT) -> bool:
        return bool(abs(self.values[index]) > sigmas * self.errors[index])


def regress(columns: Sequence[Floats], target: Floats) -> Regression:
    """Linear least squares. Columns that cannot be told apart get very large errors."""
    design = np.array(columns)
    normal = design @ design.T
    norms = np.sqrt(np.diag(normal))
    norms[norms == 0] = 1.0
    scale = np.outer(norms, norms)
    inverse = np.linalg.inv(normal / scale + 1e-13 * np.eye(len(norms))) / scale
    values = inverse @ (design @ target)
    # A second pass wins back the digits that the normal equations lose.
    values = values + inverse @ (design @ (target - values @ design))
    residual = target - values @ design
    scatter = math.sqrt(residual @ residual / max(target.size - len(norms), 1))
    return Regression(values, scatter * np.sqrt(np.abs(np.diag(inverse))), residual, scatter)


def powers(x: Floats, degree: int) -> list[Floats]:
    """1, x, x² … with x mapped onto −1 to 1."""
    unit = 2 * (x - x.min()) / (np.ptp(x) or 1.0) - 1
    columns = [np.ones_like(x)]
    for _ in range(degree):
        columns.append(columns[-1] * unit)
    return columns


def waves(time_s: Floats, frequency_hz: float, orders: Sequence[int]) -> list[Floats]:
    """The cosine and the sine of each harmonic, in turn."""
    turn = np.exp(2j * np.pi * frequency_hz * time_s)
    harmonics = [turn]
    while len(harmonics) < max(orders, default=0):
        harmonics.append(harmonics[-1] * turn)
    return [part for k in orders for part in (harmonics[k - 1].real, harmonics[k - 1].imag)]


def noise_of(values: Floats) -> float:
    """The standard deviation of white noise on a smooth signal; a few edges do not count."""
    if values.size < 5:
        return 0.0
    bends = np.abs(np.diff(values, 2))
    limit = 4 * np.partition(bends, int(0.9 * bends.size))[int(0.9 * bends.size)]
    return math.sqrt(np.mean(bends[bends <= limit] ** 2) / 6)


def resolution_of(values: Floats) -> float:
    """The smallest step between two readings."""
    steps = np.diff(np.unique(values))
    return float(steps.min()) if steps.size else 0.0


def despiked(values: Floats) -> Floats:
    """The running median of five samples."""
    return np.sort(sliding_window_view(np.pad(values, 2, mode="reflect"), 5), axis=1)[:, 2]


def integral(time_s: Floats, values: Floats) -> Floats:
    areas = np.diff(time_s) * (values[1:] + values[:-1]) / 2
    return np.concatenate(([0.0], np.cumsum(areas)))


def local_cubic(values: Floats, half_width: int, derivative: int = 0) -> Floats:
    """Savitzky and Golay's smoothed value (0) or slope per sample (1), to the very ends."""
    half = min(max(half_width, 2), (values.size - 1) // 2)
    width = 2 * half + 1
    basis = np.vander(np.linspace(-1, 1, width), 4, increasing=True)
    read = basis
    if derivative:
        read = np.column_stack((np.zeros(width), basis[:, :3] * (1, 2, 3))) / half
    solve = np.linalg.pinv(basis)
    head, tail = solve @ values[:width], solve @ values[-width:]
    middle = np.correlate(values, read[half] @ solve, "valid")
    return np.concatenate((read[:half] @ head, middle, read[half + 1 :] @ tail))


def slope_per_s(time_s: Floats, values: Floats, half_width: int) -> Floats:
    return local_cubic(values, half_width, 1) / local_cubic(time_s, half_width, 1)


def lagged(time_s: Floats, values: Floats, lag_s: float) -> Floats:
    """The y of y + lag·dy/dt = values, exact for values that are linear between samples."""
    steps = np.diff(time_s) / lag_s
    decays = np.exp(-steps)
    kicks = np.diff(values) * np.expm1(-steps) / steps
    behind = [0.0]
    for decay, kick in zip(decays.tolist(), kicks.tolist(), strict=True):
        behind.append(behind[-1] * decay + kick)
    return values + np.array(behind)
