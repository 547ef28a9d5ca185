"""The one- and two-diode model of a solar cell or module.

I = Iph − I0·(exp(Vj/a) − 1) − I02·(exp(Vj/a2) − 1) − G·Vj,    Vj = V + I·Rs,    a = n·Ns·kT/q
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.curves import Floats

_MAX_EXPONENT = 700.0
_MAX_NEWTON_STEPS = 100


@dataclass(frozen=True)
class DiodeModel:
    """Parameters of the whole device. The shunt is a conductance, so that none is 0."""

    iph_a: float
    i0_a: float
    a_v: float
    rs_ohm: float
    shunt_s: float = 0.0
    i02_a: float = 0.0
    a2_v: float = 1.0

    def junction_current_a(self, junction_v: ArrayLike) -> Floats:
        """The terminal current at a junction voltage, for which the equation is explicit."""
        vj = np.asarray(junction_v, dtype=np.float64)
        current = self.iph_a - self.shunt_s * vj
        for i0, a in self._diodes():
            current = current - i0 * np.expm1(np.minimum(vj / a, _MAX_EXPONENT))
        return np.asarray(current)

    def junction_conductance_s(self, junction_v: ArrayLike) -> Floats:
        vj = np.asarray(junction_v, dtype=np.float64)
        conductance = np.full_like(vj, self.shunt_s)
        for i0, a in self._diodes():
            conductance = conductance + i0 / a * np.exp(np.minimum(vj / a, _MAX_EXPONENT))
        return conductance

    def current_a(self, voltage_v: ArrayLike) -> Floats:
        voltage = np.asarray(voltage_v, dtype=np.float64)
        if self.rs_ohm == 0:
            return self.junction_current_a(voltage)
        return self.junction_current_a(self._junction_v(-voltage / self.rs_ohm, 1 / self.rs_ohm))

    def voltage_v(self, current_a: ArrayLike) -> Floats:
        """Without a shunt, a current that the junction cannot pass gives −∞."""
        current = np.asarray(current_a, dtype=np.float64)
        blocked = (current >= self.iph_a + self.i0_a + self.i02_a) & (self.shunt_s == 0)
        junction_v = self._junction_v(np.where(blocked, 0.0, current), 0.0)
        return np.where(blocked, -np.inf, junction_v - current * self.rs_ohm)

    @property
    def isc_a(self) -> float:
        return float(self.current_a(0.0))

    @property
    def voc_v(self) -> float:
        return float(self.voltage_v(0.0))

    def maximum_power_point(self) -> tuple[float, float]:
        """(Vmp, Imp), where V/I equals the curve's slope resistance."""
        low, high = 0.0, self.voc_v
        for _ in range(52):
            vj = (low + high) / 2
            current = float(self.junction_current_a(vj))
            conductance = float(self.junction_conductance_s(vj))
            rising = current > conductance * (vj - 2 * current * self.rs_ohm)
            low, high = (vj, high) if rising else (low, vj)
        return vj - current * self.rs_ohm, current

    def _diodes(self) -> list[tuple[float, float]]:
        pairs = ((self.i0_a, self.a_v), (self.i02_a, self.a2_v))
        return [(i0, a) for i0, a in pairs if i0 > 0]

    def _junction_v(self, load_a: Floats, load_s: float) -> Floats:
        """Where the junction delivers load_a + load_s·Vj.

        The equation is concave, so Newton's steps fall steadily from a start above the root.
        """
        surplus = np.maximum(self.iph_a - load_a, 0.0)
        vj = np.full_like(surplus, math.inf)
        for i0, a in self._diodes():
            vj = np.minimum(vj, a * np.log1p(surplus / i0))
        vj = np.where(np.isinf(vj), 0.0, vj)
        for _ in range(_MAX_NEWTON_STEPS):
            excess = self.junction_current_a(vj) - load_a - load_s * vj
            step = excess / (self.junction_conductance_s(vj) + load_s)
            vj = vj + step
            if np.all(np.abs(step) <= 1e-10 * (self.a_v + np.abs(vj))):
                break
        return vj
