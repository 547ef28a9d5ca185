"""The distance of measured points from a diode curve, with its derivatives.

The fitted parameters are (G, Rs, V*, a) and, with a second diode, (f, a2/a):

    I = Iph + I01 + I02 − G·Vj − I*·[(1 − f)·exp((Vj − V*)/a) + f·exp((Vj − V*)/a2)]

I* is the largest measured current, so V* lies near Voc. V is nearly linear in V*, a and Rs, which
is why a few steps suffice where ln I0 would need dozens. Each curve's Iph enters linearly and is
projected out, so a joint fit costs the same per point however many curves it has.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.curves import Floats
from analysis.diode import DiodeModel
from analysis.fitting.solver import Linearised

SHUNT, RS, KNEE, SLOPE, SHARE, RATIO = range(6)
"""Positions in the parameter vector of G, Rs, V*, a, f and a2/a."""

_MAX_EXPONENT = 100.0
_MAX_PROJECTIONS = 15


class _Diodes(NamedTuple):
    diode_a: Floats
    diode_s: Floats
    derivatives: tuple[Floats, ...]
    """Of the diode current, by the parameters from V* on."""


@dataclass(frozen=True, eq=False)
class Readings:
    """The points of one or more curves, end to end, with the noise of each axis."""

    voltage_v: Floats
    current_a: Floats
    noise_v: Floats | float
    noise_a: Floats | float
    sizes: tuple[int, ...]

    @classmethod
    def of(cls, voltage_v: Floats, current_a: Floats, noise_v: float, noise_a: float) -> "Readings":
        return cls(voltage_v, current_a, noise_v, noise_a, (voltage_v.size,))

    @classmethod
    def joined(cls, curves: Sequence["Readings"]) -> "Readings":
        if len(curves) == 1:
            return curves[0]
        columns = [
            np.broadcast_arrays(each.voltage_v, each.current_a, each.noise_v, each.noise_a)
            for each in curves
        ]
        voltage, current, noise_v, noise_a = np.concatenate(columns, axis=1)
        return cls(voltage, current, noise_v, noise_a, tuple(each.sizes[0] for each in curves))

    @cached_property
    def scale_a(self) -> float:
        return float(self.current_a.max())

    @cached_property
    def scale_v(self) -> float:
        return float(self.voltage_v.max())

    def split(self, values: Floats) -> list[Floats]:
        return np.split(values, np.cumsum(self.sizes[:-1])) if self.sizes[1:] else [values]

    def remove_levels(self, weighted: Floats, weights: Floats) -> Floats:
        """Take each curve's weighted mean out of rows that come multiplied by their weights.

        Works in place, and returns the means: a column for each curve.
        """
        if len(self.sizes) == 1:
            levels: Floats = np.dot(weighted, weights[:, None]) / np.dot(weights, weights)
            weighted -= levels * weights
            return levels
        firsts = np.cumsum((0, *self.sizes[:-1]))
        sums = np.add.reduceat(weighted * weights, firsts, axis=-1)
        levels = sums / np.add.reduceat(weights * weights, firsts)
        weighted -= np.repeat(levels, self.sizes, axis=-1) * weights
        return levels


class Distances:
    """Misfits measured to the nearest point of the curve, in units of the noise on each axis.

    Noise on I alone gives I(V) − I, and noise on V alone gives V(I) − V. With both, this is the
    maximum-likelihood fit. The hidden unknown of a sample is how far its junction voltage lies from
    that of the nearest point; it is refined along with the parameters (Gauss–Helmert), so a step
    costs one exponential and no Lambert function.
    """

    parameters: Floats
    weights: Floats
    source_a: Floats
    """Iph + I01 + I02 of each curve. Like the other attributes, as last evaluated."""
    source_slopes: Floats
    """Its derivatives: a row for each parameter, a column for each curve."""

    def __init__(self, readings: Readings) -> None:
        self.readings = readings
        self._variance_v, self._variance_a = readings.noise_v**2, readings.noise_a**2
        self._exact_v = isinstance(readings.noise_v, float) and readings.noise_v == 0

    @property
    def full_scale(self) -> float:
        """About the largest residual that a point could have."""
        readings = self.readings
        noise = readings.noise_a / readings.scale_a + readings.noise_v / readings.scale_v
        return 1 / (noise if isinstance(noise, float) else float(noise.mean()))

    def __call__(self, parameters: Floats, hidden: Floats | float) -> Linearised:
        readings, values = self.readings, parameters.tolist()
        shunt, rs, a = values[SHUNT], values[RS], values[SLOPE]
        measured_vj = readings.voltage_v + rs * readings.current_a
        outside_diode_a = readings.current_a + shunt * measured_vj
        rows = np.empty((len(values) + 1, measured_vj.size))
        for _ in range(_MAX_PROJECTIONS):
            vj = np.subtract(measured_vj, hidden, out=rows[SHUNT])
            junction = _junction(values, vj, readings.scale_a)
            conductance = junction.diode_s + shunt
            weights, latent, current_lever = self._geometry(conductance, rs)
            misfit = outside_diode_a + junction.diode_a + junction.diode_s * hidden
            residuals = np.multiply(misfit, weights, out=rows[-1])
            self.source_a = readings.remove_levels(residuals, weights)
            change = residuals * latent - hidden
            if not np.abs(change).max() > 0.03 * a:
                break
            # A tangent overshoots when it climbs an exponential.
            hidden = hidden + np.maximum(change, -2 * a)
        np.multiply(conductance, readings.current_a - residuals * current_lever, out=rows[RS])
        for row, derivative in enumerate(junction.derivatives, KNEE):
            rows[row] = derivative
        jacobian = rows[:-1]
        jacobian *= weights
        self.parameters, self.weights = parameters, weights
        self.source_slopes = readings.remove_levels(jacobian, weights)
        return Linearised(rows, latent)

    def _geometry(self, g: Floats, rs: float) -> tuple[Floats, Floats | float, Floats | float]:
        """Weights, and how far Vj and I lie from the curve's nearest point per unit of residual."""
        k = 1 + rs * g
        if self._exact_v:
            noise_a = self.readings.noise_a
            return (1 / noise_a) / k, rs * noise_a, noise_a
        from_v, from_i = g * self._variance_v, k * self._variance_a
        weights = 1 / np.sqrt(g * from_v + k * from_i)
        current_lever = from_i * weights
        return weights, from_v * weights + rs * current_lever, current_lever


class EquationErrors(Distances):
    """The diode equation at the measured points themselves: nothing is moved or weighted."""

    def _geometry(self, g: Floats, rs: float) -> tuple[Floats, Floats | float, Floats | float]:
        return np.ones_like(g), 0.0, 0.0


def _junction(values: list[float], vj: Floats, scale_a: float) -> _Diodes:
    a = values[SLOPE]
    z = np.minimum((vj - values[KNEE]) * (1 / a), _MAX_EXPONENT)
    first = scale_a * np.exp(z)
    if len(values) == SHARE:
        by_knee = first * (-1 / a)
        return _Diodes(first, -by_knee, (by_knee, by_knee * z))
    share, ratio = values[SHARE], values[RATIO]
    second = scale_a * np.exp(z * (1 / ratio))
    difference = second - first
    by_knee = first * ((share - 1) / a) - second * (share / (a * ratio))
    by_ratio = second * z * (-share / ratio**2)
    derivatives = (by_knee, by_knee * z, difference, by_ratio)
    return _Diodes(first + share * difference, -by_knee, derivatives)


def to_model(parameters: Floats, source_a: float, scale_a: float) -> DiodeModel:
    shunt, rs, knee, a, *second = parameters.tolist()
    share, ratio = second or (0.0, 1.0)
    if share == 1:
        share, a = 0.0, a * ratio
    i0 = (1 - share) * scale_a * math.exp(min(-knee / a, _MAX_EXPONENT))
    if share == 0:
        return DiodeModel(source_a - i0, i0, a, rs, shunt)
    i02 = share * scale_a * math.exp(min(-knee / (a * ratio), _MAX_EXPONENT))
    return DiodeModel(source_a - i0 - i02, i0, a, rs, shunt, i02, a * ratio)


def bounds(readings: Readings) -> tuple[Floats, Floats]:
    """G and Rs cannot be negative. The other limits only keep the exponential representable."""
    span = readings.scale_v
    return np.array([0, 0, 0, span / 300]), np.array([np.inf, np.inf, 2.3 * span, span])
