"""The Rs that makes curves at several light levels fall on one junction law, whatever its form.

    D = Iph,k − I − G·(V + I·Rs)        V = s(ln D) − Rs·I

s is a cubic spline, so for given D this is linear in its coefficients and in Rs. Only the diode
currents that more than one level reaches are used: elsewhere nothing can be compared.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.constants import LEVELS_APART
from analysis.curves import Floats
from analysis.fitting.misfit import Chance, chance_ratio, variance_inflation
from analysis.fitting.plateau import Plateau, fit_plateau
from analysis.fitting.problem import Readings
from analysis.fitting.solver import FitError, unit_covariance

_LOWEST_SHARE = 0.05
_MOST_COEFFICIENTS = 7
_MOST_NODES = 5
_PASSES = 3


@dataclass(frozen=True, eq=False)
class Knee:
    """The points that take part, and what is known about each."""

    curve: NDArray[np.intp]
    voltage_v: Floats
    current_a: Floats
    diode_a: Floats
    weights: Floats
    junction_ohm: Floats
    """dVj/dD, which turns an error of the photocurrent into one of the voltage."""
    plateau: Plateau
    shared_a: tuple[float, float]
    """The range of D that at least two levels cover."""

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(np.bincount(self.curve, minlength=self.plateau.iph_a.size).tolist())

    def by_curve(self, rows: Floats) -> Floats:
        """The sums of each row over each curve."""
        return np.array([np.bincount(self.curve, row, self.plateau.iph_a.size) for row in rows])

    def spline_basis(self, coefficients: int) -> Floats:
        x = np.log(self.diode_a)
        x = 2 * (x - x.min()) / np.ptp(x) - 1
        knots = np.linspace(-1, 1, max(coefficients - 2, 2))[1:-1]
        beyond = np.maximum(x - knots[:, None], 0)
        return np.vstack([np.ones_like(x), x, x * x, x * x * x, beyond * beyond * beyond])[
            :coefficients
        ]


class SplineFit:
    """The spline with one Rs, or with an Rs that runs straight between nodes in ln D."""

    def __init__(self, knee: Knee, coefficients: int, nodes: int = 1) -> None:
        self.knee, self.coefficients = knee, coefficients
        self.nodes_a = np.geomspace(*knee.shared_a, nodes)
        iph = knee.plateau.iph_a[knee.curve]
        changes = self.shares(knee.diode_a)[1:] * (iph.mean() - iph)
        self._rows = np.vstack([-knee.current_a, changes, knee.spline_basis(coefficients)])
        self._rows *= knee.weights
        weighted_v = knee.voltage_v * knee.weights
        pulls = unit_covariance(self._rows) @ self._rows
        self.values = pulls @ weighted_v
        self.values += pulls @ (weighted_v - self.values @ self._rows)
        self.residuals = weighted_v - self.values @ self._rows
        self.degrees_of_freedom = weighted_v.size - len(self._rows)
        # The first unknown is Rs at the first node, and the next are its changes from there.
        pulls[1:nodes] += pulls[0]
        self._pulls = pulls[:nodes]
        self.rs_ohm = self.values[:nodes] + np.where(np.arange(nodes), self.values[0], 0)

    def shares(self, diode_a: Floats) -> Floats:
        """The part that each node's Rs has in the Rs at these diode currents."""
        nodes, x = np.log(self.nodes_a), np.log(diode_a)
        return np.array([np.interp(x, nodes, row) for row in np.eye(nodes.size)])

    @cached_property
    def _offsets(self) -> tuple[Floats, Floats]:
        """How far each curve as a whole lies off the law, in volts, and the weight of that."""
        knee = self.knee
        moments, weights = knee.by_curve(np.array([self.residuals, knee.weights]) * knee.weights)
        return moments / np.maximum(weights, 1e-300), weights

    @cached_property
    def _within_curves(self) -> tuple[float, float]:
        """The variance of a weighted residual but for those offsets, and its inflation."""
        knee = self.knee
        residuals = self.residuals - self._offsets[0][knee.curve] * knee.weights
        freedom = max(self.degrees_of_freedom - self.spare_curves, 1)
        inflation = variance_inflation(self._rows, residuals, knee.sizes)
        return float(residuals @ residuals) / freedom, inflation

    @property
    def spare_curves(self) -> int:
        """Two curves always agree; each further one tests the result."""
        return max(min(sum(map(bool, self.knee.sizes)) - 2, self.degrees_of_freedom - 2), 0)

    @cached_property
    def _by_photocurrent(self) -> Floats:
        return self.knee.by_curve(self._pulls * self.knee.weights * self.knee.junction_ohm)

    @cached_property
    def _scatter_covariances(self) -> tuple[Floats, Floats]:
        """Of `rs_ohm`, as are the others: from the scatter of the knees, and of the plateaus."""
        plateaus = self._by_photocurrent * self.knee.plateau.iph_error_a
        return self._within_curves[0] * self._pulls @ self._pulls.T, plateaus @ plateaus.T

    @property
    def noise_covariance(self) -> Floats:
        return np.asarray(np.add(*self._scatter_covariances))

    @cached_property
    def misfit_covariance(self) -> Floats:
        """From correlated residuals, and from plateaus whose slopes differ beyond their noise."""
        plateau, (knees, plateaus) = self.knee.plateau, self._scatter_covariances
        correlated = (self._within_curves[1] - 1) * knees + (plateau.inflation - 1) * plateaus
        tilt = self._by_photocurrent @ plateau.tilt_a
        noise = np.sum((self._by_photocurrent[0] * plateau.tilt_error_a) ** 2)
        real = max(1 - 6 * noise / max(tilt[0] ** 2, 1e-300), 0.0)
        return np.asarray(correlated + real * np.outer(tilt, tilt))

    @cached_property
    def drift_covariance(self) -> Floats:
        """From whole curves that lie off the law by more than their noise, as when they drift."""
        (offsets_v, weights), spare = self._offsets, self.spare_curves
        variance = math.prod(self._within_curves)
        shifts = self.knee.by_curve(self._pulls * self.knee.weights)
        chi2 = float(offsets_v**2 @ weights)
        if not spare or chi2 <= spare * variance * chance_ratio(spare, self.degrees_of_freedom):
            return np.zeros((len(shifts), len(shifts)))
        return np.asarray(float(offsets_v @ offsets_v) / spare * shifts @ shifts.T)

    @property
    def covariance(self) -> Floats:
        return self.noise_covariance + self.misfit_covariance + self.drift_covariance

    def varies(self) -> bool:
        """Whether Rs differs between the nodes by more than all its errors explain."""
        steps = np.diff(np.eye(self.rs_ohm.size), axis=0)
        if not steps.size:
            return False
        changes = steps @ self.rs_ohm
        chi2 = changes @ np.linalg.pinv(steps @ self.covariance @ steps.T) @ changes
        limit = chance_ratio(len(steps), self.degrees_of_freedom, Chance.ONE_IN_A_THOUSAND)
        return bool(chi2 > len(steps) * limit)


def collapse(readings: Readings, knee_v: float) -> tuple[SplineFit, SplineFit]:
    """The fit with one Rs, and that with Rs free to vary. `knee_v` is the lowest Vmp."""
    rs, a_v = 0.0, knee_v / 15
    for _ in range(_PASSES):
        knee = _knee(readings, fit_plateau(readings, max(rs, 0.0), knee_v), rs, a_v, knee_v)
        places = _places(knee)
        coefficients = min(max(places // 4, 3), _MOST_COEFFICIENTS)
        constant = SplineFit(knee, coefficients)
        rs = float(constant.rs_ohm[0])
        a_v = max(2 * constant.values[2] / np.ptp(np.log(knee.diode_a)), knee_v / 100)
    nodes = min(max(places // 12, 1 + (places >= 10)), _MOST_NODES)
    return constant, SplineFit(knee, coefficients, nodes)


def spline_error_ohm(fit: SplineFit) -> Floats:
    """How far `rs_ohm` moves when the spline gets more freedom."""
    more = 2 if fit.degrees_of_freedom > 20 else 1
    finer = SplineFit(fit.knee, fit.coefficients + more, fit.rs_ohm.size)
    return np.asarray(finer.rs_ohm - fit.rs_ohm)


def _knee(readings: Readings, plateau: Plateau, rs: float, a_v: float, knee_v: float) -> Knee:
    curve = np.repeat(np.arange(len(readings.sizes)), readings.sizes)
    voltage, current, iph = readings.voltage_v, readings.current_a, plateau.iph_a[curve]
    shunt, rs = max(plateau.shunt_s, 0.0), max(rs, 0.0)
    diode = iph - current - shunt * (voltage + rs * current)
    dimmer = iph <= plateau.iph_a.max() / LEVELS_APART
    if not dimmer.any():
        raise FitError("The light levels differ by less than 10 %. Measure one at half the light.")
    lowest = max(_LOWEST_SHARE * plateau.iph_a.min(), 8 * float(np.max(readings.noise_a)))
    used = (diode > lowest) & (voltage > 0.5 * knee_v) & (current > -0.4 * iph)
    highest = float(diode[used & dimmer].max(initial=0))
    used &= diode <= 1.3 * highest
    if min(np.count_nonzero(used & dimmer), np.count_nonzero(used & ~dimmer)) < 3:
        raise FitError("The curves share too few points on the knee. Measure more of them.")
    junction_ohm = a_v / diode[used]
    noise_v, noise_a = (
        np.broadcast_to(each, used.shape)[used] for each in (readings.noise_v, readings.noise_a)
    )
    # A flickering lamp shows on the plateau, and disturbs the knee just as much.
    noise_a = np.maximum(noise_a, plateau.wander_a)
    sigma = np.hypot(noise_v * (1 + shunt * junction_ohm), noise_a * (rs + junction_ohm))
    shared = (
        max(diode[used & dimmer].min(), diode[used & ~dimmer].min()),
        min(highest, diode[used & ~dimmer].max()),
    )
    if shared[1] < 1.5 * shared[0]:
        raise FitError("The curves share too little of the knee. Let each sweep run on to Voc.")
    return Knee(
        curve[used],
        voltage[used],
        current[used],
        diode[used],
        1 / sigma,
        junction_ohm,
        plateau,
        shared,
    )


def _places(knee: Knee) -> int:
    """How many separate points there are: a crowd at Voc counts as one."""
    spots = np.round(50 * np.log(knee.diode_a)) + 1e4 * knee.curve
    places = int(np.unique(spots).size)
    if places < 7:
        raise FitError("The curves share too few points on the knee. Measure more of them.")
    return places
