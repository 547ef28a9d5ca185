"""First guesses at (G, Rs, V*, a), from nothing but the points."""

import math
from typing import NamedTuple

import numpy as np

from analysis.curves import Floats
from analysis.fitting.solver import FitError

_SCAN_POINTS = 120


def regression_start(voltage_v: Floats, current_a: Floats, scale_a: float) -> Floats | None:
    """A line through the plateau gives the diode current D; V is then linear in ln D and I.

    None if the curve lacks a plateau or a knee.
    """
    plateau = voltage_v < 0.55 * voltage_v[(voltage_v * current_a).argmax()]
    v, i = voltage_v[plateau], current_a[plateau]
    if v.size < 2:
        return None
    mean_v = v.sum() / v.size
    v = v - mean_v
    shunt = max(-float(v @ i) / (float(v @ v) + 1e-300), 0.0)
    diode = (i.sum() / i.size + shunt * mean_v) - shunt * voltage_v - current_a
    knee = (diode > 0.04 * diode.max()) & ~plateau
    diode = diode[knee] / scale_a
    if diode.size < 4 or diode[0] <= 0:
        return None
    rows = np.empty((4, diode.size))
    rows[0], rows[1], rows[2], rows[3] = current_a[knee], 1.0, np.log(diode), voltage_v[knee]
    rows *= diode / (diode + 0.2)
    gram = rows @ rows.T
    try:
        minus_rs, knee_v, a = np.linalg.solve(gram[:3, :3], gram[3, :3]).tolist()
        if minus_rs > 0:
            minus_rs, (knee_v, a) = 0.0, np.linalg.solve(gram[1:3, 1:3], gram[3, 1:3]).tolist()
    except np.linalg.LinAlgError:
        return None
    k = 1 + minus_rs * shunt
    if not (0 < a < knee_v < 200 * a and k > 0.5):
        return None
    return np.array([shunt / k, -minus_rs, knee_v + a * math.log(k), a])


class LinearPart(NamedTuple):
    """Arrays with one value for each trial (a, Rs)."""

    rmse_a: Floats
    shunt_s: Floats
    peak_a: Floats
    """The diode current at the highest junction voltage, `peak_v`."""
    peak_v: Floats

    def parameters(self, index: int, a_v: float, rs_ohm: float, scale_a: float) -> Floats:
        peak_a = max(self.peak_a[index], 1e-12 * scale_a)
        knee_v = self.peak_v[index] + a_v * math.log(scale_a / peak_a)
        return np.array([self.shunt_s[index], rs_ohm, knee_v, a_v])


def linear_part(voltage_v: Floats, current_a: Floats, a_v: float, rs_ohm: Floats) -> LinearPart:
    """Given a and Rs, the diode equation is linear in Iph, I0 ≥ 0 and G ≥ 0: solve for them."""
    vj = voltage_v + rs_ohm[:, None] * current_a
    peak_v = vj.max(axis=1)
    diode = np.exp((vj - peak_v[:, None]) / a_v)
    diode -= diode.mean(axis=1, keepdims=True)
    vj -= vj.mean(axis=1, keepdims=True)
    lost = current_a.mean() - current_a
    dd, dv, vv = (np.vecdot(x, y) + 1e-300 for x, y in ((diode, diode), (diode, vj), (vj, vj)))
    dl, vl = diode @ lost, vj @ lost
    shunt = np.maximum((dd * vl - dv * dl) / np.maximum(dd * vv - dv * dv, 1e-300), 0)
    peak_a = np.maximum((dl - shunt * dv) / dd, 0)
    shunt = np.where(peak_a > 0, shunt, np.maximum(vl / vv, 0))
    error = lost - peak_a[:, None] * diode - shunt[:, None] * vj
    return LinearPart(np.sqrt(np.vecdot(error, error) / lost.size), shunt, peak_a, peak_v)


def scanned_start(voltage_v: Floats, current_a: Floats, scale_a: float) -> Floats:
    """The best of a coarse grid over a and Rs. Slower, but it needs no plateau."""
    voltage_v, current_a = thinned(voltage_v, current_a, _SCAN_POINTS)
    span_v = float(voltage_v.max())
    if span_v <= 0:
        raise FitError("No point has a positive voltage. Check the polarity.")
    rs = np.linspace(0, 0.95, 24) ** 2 * span_v / scale_a
    slopes = span_v / np.geomspace(3, 60, 14)
    parts = [linear_part(voltage_v, current_a, a, rs) for a in slopes]
    row, column = divmod(int(np.argmin([part.rmse_a for part in parts])), rs.size)
    return parts[row].parameters(column, slopes[row], rs[column], scale_a)


def thinned(voltage_v: Floats, current_a: Floats, most: int) -> tuple[Floats, Floats]:
    stride = math.ceil(voltage_v.size / most)
    return voltage_v[::stride], current_a[::stride]
