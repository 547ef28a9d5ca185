"""Records of the reference devices that are no light sweep, as the reference results used them."""

from dataclasses import replace

import numpy as np
from scipy.integrate import solve_ivp

from analysis.curves import Column, Conditions, Curve, Kind
from tests.analysis.devices import DEVICES, REFERENCE

CHOICES = REFERENCE["choices"]
_AVERAGED = np.sqrt(20)


def record(name, kind, voltage, current, rng=None, averaged=_AVERAGED, **columns):
    """With `rng`, each reading carries the noise of a mean of 20 samples."""
    device = DEVICES[name]
    voltage, current = np.asarray(voltage, float), np.asarray(current, float)
    if rng is not None:
        voltage = voltage + rng.normal(0, device.noise.voltage_v / averaged, voltage.size)
        current = current + rng.normal(0, device.noise.current_a / averaged, voltage.size)
    conditions = Conditions(None, device.temperature_c, device.cells)
    columns = {Column[key.upper()]: values for key, values in columns.items()}
    return Curve(voltage, current, conditions, str(kind), kind, columns=columns)


def dark(name, rng=None, shares=None):
    """Eleven points round 0 V, and forward currents at these multiples of Iph."""
    device = DEVICES[name]
    model = device.at(0)
    junction = np.linspace(-0.05, 0.05, 11) * device.cells
    low = model.junction_current_a(junction)
    shares = np.geomspace(0.01, 3, 40) if shares is None else shares
    high = -np.asarray(shares) * device.model.iph_a
    voltage = np.append(junction - low * model.rs_ohm, model.voltage_v(high))
    return record(name, Kind.DARK, voltage, np.append(low, high), rng)


def ac(name, rng=None, amplitude=0.05, phase=0.0):
    device = DEVICES[name]
    model = device.at(0)
    current = -np.array(CHOICES["dynamic-ac"]["id_over_iref"]) * device.model.iph_a
    step = 1e-5 * current
    resistance = (model.voltage_v(current - step) - model.voltage_v(current + step)) / (2 * step)
    if rng is not None:
        noise_v = device.noise.voltage_v / np.sqrt(1000)
        resistance = resistance + rng.normal(0, noise_v, current.size) / (amplitude * current)
    columns = {"amplitude": -amplitude * current, "phase": np.full(current.size, phase)}
    return record(
        name, Kind.AC, model.voltage_v(current), current, resistance=resistance, **columns
    )


def reverse(name, rng=None, irradiance=1000):
    model = DEVICES[name].at(irradiance)
    voltage = np.linspace(-0.5, -1, 11) * model.voc_v
    return record(name, Kind.REVERSE, voltage, model.current_a(voltage), rng)


def suns_voc(name, rng=None, levels=CHOICES["suns-voc"]["levels_w_m2"]):
    models = [DEVICES[name].at(level) for level in levels]
    voc, isc = [each.voc_v for each in models], [each.isc_a for each in models]
    return record(name, Kind.SUNS_VOC, voc, isc, rng, light=levels)


def flashes(name, rng=None, suns=(100, 100, 100), loads=None, repeats=1):
    """On two loads, then at open circuit."""
    loads = loads or CHOICES["two-flash"]["loads_ohm"][name]
    models = [DEVICES[name].at(1000 * each) for each in suns]
    loaded = [
        replace(m, rs_ohm=m.rs_ohm + r).isc_a * r for m, r in zip(models, loads, strict=False)
    ]
    voltage = np.repeat([*loaded, models[-1].voc_v], repeats)
    if rng is not None:
        voltage = voltage + rng.normal(0, DEVICES[name].noise.voltage_v / _AVERAGED, voltage.size)
    current = voltage / np.repeat([*loads, np.inf], repeats)
    return record(name, Kind.FLASH, voltage, current, light=np.repeat(suns, repeats) * 1000.0)


def high_isc(name, suns=None):
    light = 1000.0 * np.array(suns or CHOICES["isc-deficit"]["suns"][name])
    isc = [DEVICES[name].at(each).isc_a for each in light]
    return record(name, Kind.HIGH_ISC, 0 * light, isc, light=light)


def decay(name, rng=None, lifetime_s=50e-6):
    """dQ/dt = −Q/τ − Vj/Rsh, with Q = τ times the diodes' current."""
    model, forward = DEVICES[name].at(0), DEVICES[name].model.iph_a
    on = float(model.voltage_v(-forward))

    def rate(_, junction):
        capacitance = lifetime_s * (model.junction_conductance_s(junction) - model.shunt_s)
        return model.junction_current_a(junction) / capacitance

    after = np.arange(2, 22) * 1e-6
    start = [on - forward * model.rs_ohm]
    falling = solve_ivp(rate, (0, after[-1]), start, t_eval=after, rtol=1e-10, atol=1e-12).y[0]
    time = np.append(np.arange(-20, 0) * 1e-6, after)
    voltage, current = np.append(np.full(20, on), falling), np.where(time < 0, -forward, 0.0)
    return record(name, Kind.DECAY, voltage, current, rng, averaged=1, time=time)


def everything(name, rng=None):
    makers = (dark, ac, reverse, suns_voc, flashes, decay)
    return [*DEVICES[name].sweeps(rng), *(make(name, rng) for make in makers), high_isc(name)]
