"""The noise of a light curve's two axes, estimated from the curve itself.

The plateau shows the current's noise and the steep part the voltage's. A flexible shape is taken
out of each, and only the part of the rest that changes from sample to sample counts as noise, so
that a curve which no diode model fits does not seem noisy for it.
"""

import math
from copy import copy
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from analysis.curves import Curve, Floats
from analysis.keypoints import KeyPoints, key_points
from analysis.regression import least_squares, line
from analysis.samples import Samples, samples_of

_FLOOR = 1e-7
"""As a share of Isc or Voc. No instrument is quieter, and a weight must stay finite."""
_FEWEST = 8


@dataclass(frozen=True)
class Noise:
    """Standard deviations of one sample."""

    voltage_v: float
    current_a: float


_found: WeakKeyDictionary[Curve, Noise] = WeakKeyDictionary()


def noise_of(curve: Curve) -> Noise:
    if curve not in _found:
        _found[curve] = _estimate(samples_of(curve), key_points(curve))
    return _found[curve]


def with_known_noise(curve: Curve, noise: Noise) -> Curve:
    """A copy whose noise is taken as given, so that a twin is weighted as its original is."""
    twin = copy(curve)
    _found[twin] = noise
    return twin


def _estimate(samples: Samples, key: KeyPoints) -> Noise:
    current_variance, conductance = _on_plateau(samples, key)
    voltage_variance, resistance = _on_steep_part(samples, key)
    # Each part also shows the other axis's noise, through the curve's slope there.
    own_voltage = max(voltage_variance - resistance**2 * current_variance, 0.02 * voltage_variance)
    own_current = max(current_variance - conductance**2 * own_voltage, 0.02 * current_variance)
    return Noise(
        max(math.sqrt(own_voltage), _FLOOR * key.voc_v),
        max(math.sqrt(own_current), _FLOOR * key.isc_a),
    )


def _on_plateau(samples: Samples, key: KeyPoints) -> tuple[float, float]:
    """The variance of I about the plateau, and the plateau's slope."""
    start = max(float(samples.voltage_v.min()), -0.1 * key.voc_v)
    end = max(0.6 * key.vmp_v, (start + key.vmp_v) / 2)
    window = samples.window(samples.voltage_v, start, end, _FEWEST)
    x, current = samples.voltage_v[window] / key.voc_v, samples.current_a[window]
    bend = np.exp(14 * (x - x.max()))
    columns = [np.ones_like(x), x, bend, x * bend, x * x]
    return _scatter(columns, current), line(x, current).slope / key.voc_v


def _on_steep_part(samples: Samples, key: KeyPoints) -> tuple[float, float]:
    """The variance of V about the curve below the knee, and the mean slope there."""
    beyond_plateau = np.where(samples.voltage_v > 0.5 * key.vmp_v, samples.current_a, np.inf)
    end = max(0.7 * key.imp_a, (float(samples.current_a.min()) + key.imp_a) / 2)
    window = samples.window(beyond_plateau, -0.4 * key.isc_a, end, _FEWEST)
    current, voltage = samples.current_a[window], samples.voltage_v[window]
    pole = max(key.isc_a - key.shunt_s * key.vmp_v, 1.002 * float(current.max()), 0.6 * key.isc_a)
    logarithm = np.log1p(-current / pole)
    columns = [np.ones_like(current), current / pole, logarithm, logarithm**2]
    return _scatter(columns, voltage), line(current, voltage).slope


def _scatter(columns: list[Floats], y: Floats) -> float:
    """The variance of y about its fit, less any smooth misfit."""
    basis = np.array(columns[: max(y.size - 3, 2)])
    residual = y - least_squares(basis, y) @ basis
    variance = float(residual @ residual) / max(y.size - len(basis), 1)
    if y.size < 2 * _FEWEST:
        return variance
    jitter = residual[2:] - 2 * residual[1:-1] + residual[:-2]
    jitter_variance = float(jitter @ jitter) / (6 * jitter.size)
    return min(variance, jitter_variance * (1 + 2 / math.sqrt(y.size)))
