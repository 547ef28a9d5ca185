"""A generator of faulty traces and a fit of Rs, both independent of the product.

The circuit is integrated by scipy with the capacitor's voltage and the junction's as states;
the fit is scipy's least squares on the single-diode equation.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
from pvlib.pvsystem import i_from_v
from scipy.integrate import odeint
from scipy.optimize import least_squares

from analysis.curves import Trace


@dataclass(frozen=True)
class Rig:
    iph: float = 0.095
    a: float = 0.03982
    voc: float = 0.57
    rs: float = 0.135
    rsh: float = 130.0
    lifetime: float = 1e-7
    growth: float = 0.02569
    capacitance: float = 0.01
    loop: float = 1.13
    precharge: float = -0.2
    rate: float = 20e3
    pre: float = 0.1
    duration: float = 0.18
    mains: float = 50.0
    ripple: float = 0.0
    hum_v: float = 0.0
    hum_a: float = 0.0
    offset_v: float = 0.0
    offset_a: float = 0.0
    ghost: float = 0.0
    skew: float = 0.0
    monitor_lag: float = 0.0
    bounces: int = 0
    noise_v: float = 0.0
    noise_a: float = 0.0
    noise_monitor: float = 0.0
    drift: float = 0.0
    lead: float = 0.0
    absorption: float = 0.0

    @property
    def i0(self):
        return (self.iph - self.voc / self.rsh) / np.expm1(self.voc / self.a)

    def true_current(self, voltage):
        return i_from_v(voltage, self.iph, self.i0, self.rs, self.rsh, self.a)


CLEAN = Rig()
NOISY = Rig(noise_v=150e-6, noise_a=50e-6, noise_monitor=5e-4)
DIRTY = replace(
    NOISY,
    lifetime=1e-5,
    ripple=0.03,
    hum_v=1e-3,
    hum_a=2e-4,
    offset_v=2e-3,
    offset_a=5e-4,
    ghost=1e-4,
    skew=15e-6,
    monitor_lag=30e-6,
    bounces=3,
)
DIRTY_MODULE = replace(
    DIRTY,
    iph=3.0,
    a=1.2,
    growth=0.925,
    voc=21.0,
    rs=0.4,
    rsh=250.0,
    loop=0.25,
    precharge=0.0,
    hum_v=0.03,
    hum_a=6e-3,
    offset_v=0.02,
    offset_a=0.015,
    noise_v=5e-3,
    noise_a=2e-3,
)


@cache
def record(rig, seed=0):
    random = np.random.default_rng(seed)
    phases = random.uniform(0, 2 * np.pi, 3)
    closes = random.uniform(0, 1 / rig.rate)

    def light(t):
        return 1 + rig.ripple * np.sin(4 * np.pi * rig.mains * t + phases[0])

    def rates(state, t, closed):
        junction, capacitor, soaked = state
        diode = rig.i0 * np.exp(min((junction - rig.drift * t) / rig.a, 50))
        current = closed * (junction - capacitor) / (rig.rs + rig.loop)
        surplus = rig.iph * light(t) - diode + rig.i0 - junction / rig.rsh - current
        soaking = (capacitor - soaked) / 0.02
        filled = np.exp(min((junction - rig.voc) / rig.growth, 50))
        stored = rig.lifetime * rig.iph * filled / rig.growth + 1e-8
        return surplus / stored, current / rig.capacitance - rig.absorption * soaking, soaking

    time = np.arange(round(-rig.pre * rig.rate), round(rig.duration * rig.rate)) / rig.rate
    instants = np.concatenate((time, time + rig.skew))
    gaps = np.sort(random.uniform(0.1e-3, 1.6e-3, 2 * rig.bounces))
    edges = [
        -rig.pre - 0.01,
        *(np.array([0, *gaps]) + closes - (rig.pre == 0) * 2e-3),
        time[-1] + 1,
    ]
    voltage, current = np.zeros((2, instants.size))
    state = (rig.voc, rig.precharge, rig.precharge)
    for index, (begin, end) in enumerate(pairwise(edges)):
        inside = np.flatnonzero((instants >= begin) & (instants < end))
        inside = inside[np.argsort(instants[inside])]
        grid = [begin, *instants[inside], min(end, instants.max())]
        solved = odeint(rates, state, grid, (index % 2,), rtol=1e-7, atol=1e-8, mxstep=50_000)
        state, (junction, capacitor, _) = solved[-1], solved[1:-1].T
        current[inside] = index % 2 * (junction - capacitor) / (rig.rs + rig.loop)
        voltage[inside] = junction - (rig.rs + rig.lead) * current[inside]

    voltage, current = voltage[: time.size], current[time.size :]
    mains = 2 * np.pi * rig.mains * time
    noise = random.standard_normal((3, time.size))
    return Trace(
        time + rig.pre,
        voltage + rig.offset_v + rig.hum_v * np.sin(mains + phases[1]) + rig.noise_v * noise[0],
        current
        + rig.offset_a
        + rig.ghost * voltage
        + rig.hum_a * np.sin(mains + phases[2])
        + rig.noise_a * noise[1],
        0.4 * (light(time - rig.monitor_lag) + rig.noise_monitor * noise[2]),
    )


def rs_error(curve, rig):
    """The relative error of Rs by a single-diode fit weighted for noise on both axes."""
    voltage, current = curve.voltage_v, curve.current_a
    resistance = rig.rs + 1 / (np.maximum(rig.iph - current, 0) / rig.a + 1 / rig.rsh)
    sigma = np.hypot(rig.noise_a or 5e-4 * rig.iph, (rig.noise_v or 3e-4 * rig.voc) / resistance)

    def residuals(x):
        iph, voc, a, rs, shunt = x * (rig.iph, rig.voc, rig.a, rig.rs, 1 / rig.rsh)
        junction = voltage + current * rs
        diode = (iph - voc * shunt) * np.expm1(junction / a) / np.expm1(voc / a)
        misfit = iph - diode - shunt * junction - current
        return misfit / (1 + rs * (np.abs(diode) / a + shunt)) / sigma

    return least_squares(residuals, np.ones(5), method="lm").x[3] - 1
