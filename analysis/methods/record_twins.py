"""Twins and noisy copies of the records that are no light sweep."""

import math
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from analysis.curves import Column, Curve, Floats, Kind
from analysis.diode import DiodeModel
from analysis.errors import InputError
from analysis.methods.dark_curve import at_source_limit, averaged, read_dark
from analysis.methods.dark_fit import fit_free_slopes
from analysis.methods.decay import interruption_in
from analysis.regression import least_squares, line, powers

_NEIGHBOURS = 15
_sigmas: WeakKeyDictionary[Curve, tuple[Floats, Floats, Floats]] = WeakKeyDictionary()


def dark_model(curve: Curve) -> DiodeModel:
    """The one- or two-diode model that best fits the top decades of a dark curve."""
    dark = read_dark([curve], curve.conditions.cells)
    fitted = dark.current_a >= min(dark.highest_a / 500, dark.current_a[-5])
    return fit_free_slopes(dark.voltage_v[fitted], dark.current_a[fitted]).model


def twin_record(curve: Curve, model: DiodeModel, irradiance_w_m2: float | None) -> Curve:
    """What the model would give at the record's own biases, loads and light levels.

    `model` is the device under `irradiance_w_m2`. A record that no method can read stays as it is.
    """
    twins: dict[Kind, Callable[[], Curve]] = {
        Kind.DARK: lambda: _dark(curve, replace(model, iph_a=0.0)),
        Kind.AC: lambda: _ac(curve, replace(model, iph_a=0.0)),
        Kind.DECAY: lambda: _decay(curve, replace(model, iph_a=0.0)),
        Kind.REVERSE: lambda: _reverse(curve, model),
        Kind.SUNS_VOC: lambda: _suns_voc(curve, model),
        Kind.FLASH: lambda: _lit_rows(curve, model, irradiance_w_m2),
        Kind.HIGH_ISC: lambda: _lit_rows(curve, model, irradiance_w_m2),
    }
    try:
        with np.errstate(all="ignore"):
            return twins[curve.kind]()
    except (ArithmeticError, ValueError):
        return curve


def with_noise(curve: Curve, rng: np.random.Generator) -> Curve:
    """The record plus noise as large as its own scatter.

    Flash, decay and high-Isc records stay as they are: their methods work out their own errors.
    """
    if curve not in _sigmas:
        with np.errstate(all="ignore"):
            _sigmas[curve] = _scatter(curve)
    voltage, current, resistance = (
        sigma * rng.standard_normal(sigma.size) for sigma in _sigmas[curve]
    )
    columns = dict(curve.columns)
    if Column.RESISTANCE in columns:
        columns[Column.RESISTANCE] = columns[Column.RESISTANCE] + resistance
    return replace(
        curve,
        voltage_v=curve.voltage_v + voltage,
        current_a=curve.current_a + current,
        columns=columns,
    )


def _dark(curve: Curve, model: DiodeModel) -> Curve:
    """High currents are kept and low voltages, so that the twin spans the same ranges."""
    kept = ~at_source_limit(curve)
    voltage, current = curve.voltage_v[kept], curve.current_a[kept]
    driven = _driven(curve)[kept]
    return replace(
        curve,
        voltage_v=np.where(driven, model.voltage_v(np.minimum(current, 0.0)), voltage),
        current_a=np.where(driven, current, model.current_a(voltage)),
        columns={},
    )


def _driven(curve: Curve) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    """The dark points whose current is far above any noise or offset."""
    high = curve.current_a < min(float(curve.current_a.min()) / 1000, 0.0)
    return np.asarray(high & (curve.voltage_v > 0.11 * (curve.conditions.cells or 1)))


def _ac(curve: Curve, model: DiodeModel) -> Curve:
    voltage = model.voltage_v(curve.current_a)
    junction_s = model.junction_conductance_s(voltage + curve.current_a * model.rs_ohm)
    columns = {**curve.columns, Column.RESISTANCE: model.rs_ohm + 1 / junction_s}
    return replace(curve, voltage_v=voltage, columns=columns)


def _decay(curve: Curve, model: DiodeModel) -> Curve:
    """The stored charge is τ times the diodes' current, with τ set by the measured decay."""
    found, time = interruption_in(curve), curve.columns[Column.TIME]
    on_v = float(model.voltage_v(-found.current_a))
    start_v = on_v - found.current_a * model.rs_ohm
    junction_v = np.linspace(start_v, 0.05 * start_v, 4000)
    diode_s = model.junction_conductance_s(junction_v) - model.shunt_s
    pace = diode_s / -model.junction_current_a(junction_v)
    lifetimes = np.append(0.0, np.cumsum((pace[1:] + pace[:-1]) / 2 * -np.diff(junction_v)))
    early = max(int((found.voltage_v > found.voltage_v[0] - 0.5 / pace[0]).sum()), 2)
    lifetime_s = -1 / (pace[0] * line(found.time_s[:early], found.voltage_v[:early]).slope)
    voltage = np.where(time > 0, np.interp(time / lifetime_s, lifetimes, junction_v), on_v)
    return replace(curve, voltage_v=voltage, current_a=np.where(time > 0, 0.0, -found.current_a))


def _reverse(curve: Curve, model: DiodeModel) -> Curve:
    """At the model's own light if the record is near it, since drift is no bias of a method."""
    share = line(curve.voltage_v, curve.current_a).intercept / model.isc_a
    lit = model if abs(share - 1) <= 0.05 else replace(model, iph_a=share * model.iph_a)
    return replace(curve, current_a=lit.current_a(curve.voltage_v))


def _suns_voc(curve: Curve, model: DiodeModel) -> Curve:
    unlit, isc = replace(model, iph_a=0.0), np.maximum(curve.current_a, 0.0)
    iph = isc - unlit.junction_current_a(isc * model.rs_ohm)
    return replace(curve, voltage_v=replace(unlit, rs_ohm=0.0).voltage_v(-iph))


def _lit_rows(curve: Curve, model: DiodeModel, irradiance_w_m2: float | None) -> Curve:
    """Each row on its own load, under its own light."""
    light = curve.columns.get(Column.LIGHT, np.ones_like(curve.voltage_v))
    if irradiance_w_m2 and Column.LIGHT in curve.columns:
        iph = model.iph_a * light / irradiance_w_m2
    else:
        # The row with the least current is the one that depends least on Rs.
        row = int(curve.current_a.argmin())
        junction_v = curve.voltage_v[row] + curve.current_a[row] * model.rs_ohm
        dark_a = replace(model, iph_a=0.0).junction_current_a(junction_v)
        iph = (curve.current_a[row] - dark_a) * light / light[row]
    points = []
    for iph_a, voltage_v, current_a in zip(iph, curve.voltage_v, curve.current_a, strict=True):
        lit = replace(model, iph_a=iph_a)
        if current_a <= 0:
            points.append((lit.voc_v, 0.0))
        else:
            load_ohm = max(voltage_v / current_a, 0.0)
            loaded_a = replace(lit, rs_ohm=model.rs_ohm + load_ohm).isc_a
            points.append((loaded_a * load_ohm, loaded_a))
    voltage, current = np.array(points).T
    return replace(curve, voltage_v=voltage, current_a=current)


def _scatter(curve: Curve) -> tuple[Floats, Floats, Floats]:
    """The standard deviations of each row's voltage, current and a.c. resistance."""
    voltage, current, resistance = np.zeros((3, curve.voltage_v.size))
    try:
        if curve.kind is Kind.DARK:
            driven = _driven(curve) & ~at_source_limit(curve)
            low = ~_driven(curve)
            current[low] = _jitter(curve.voltage_v[low], curve.current_a[low])
            voltage[driven] = _diode_jitter(curve.voltage_v[driven], -curve.current_a[driven])
        elif curve.kind is Kind.SUNS_VOC:
            lit = (curve.current_a > 0) & (curve.voltage_v > 0)
            voltage[lit] = _diode_jitter(curve.voltage_v[lit], curve.current_a[lit])
        elif curve.kind is Kind.REVERSE:
            current = _jitter(curve.voltage_v, curve.current_a)
        elif curve.kind is Kind.AC and Column.RESISTANCE in curve.columns:
            resistance = _ac_scatter(-curve.current_a, curve.columns[Column.RESISTANCE])
    except (ArithmeticError, InputError, ValueError):
        pass
    return np.nan_to_num(voltage), np.nan_to_num(current), np.nan_to_num(resistance)


def _diode_jitter(voltage_v: Floats, current_a: Floats) -> Floats:
    """The scatter of V about a diode model, against ln I."""
    log_current, mean_v = averaged(np.log(current_a), voltage_v, 0.04)
    if mean_v.size < 5:
        return np.zeros_like(voltage_v)
    model = fit_free_slopes(mean_v, np.exp(log_current)).model
    modelled_v = model.voltage_v(-current_a)
    slope_ohm = 1 / model.junction_conductance_s(modelled_v - current_a * model.rs_ohm)
    # Where the curve is flat, the current's noise shows in V too, and must not be spread further.
    scale = np.hypot(1.0, slope_ohm * current_a.max() / voltage_v.max())
    return np.asarray(scale * _jitter(np.log(current_a), (voltage_v - modelled_v) / scale))


def _jitter(x: Floats, y: Floats) -> Floats:
    """The local scatter of y, from how far each point lies off the line through its neighbours."""
    if x.size < 3:
        return np.zeros_like(x)
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    span = x[2:] - x[:-2]
    share = np.divide(x[1:-1] - x[:-2], span, out=np.full_like(span, 0.5), where=span > 0)
    squares = (y[1:-1] - (1 - share) * y[:-2] - share * y[2:]) ** 2
    squares /= 1 + share**2 + (1 - share) ** 2
    window = np.ones(min(_NEIGHBOURS, squares.size))
    local = np.convolve(squares, window, "same") / np.convolve(
        np.ones_like(squares), window, "same"
    )
    sigma = np.empty_like(x)
    sigma[order] = np.sqrt(np.pad(local, 1, mode="edge"))
    return sigma


def _ac_scatter(current_a: Floats, resistance_ohm: Floats) -> Floats:
    """The signal grows with the bias, so the noise of δV/δI falls as 1/Id."""
    if current_a.size < 4 or current_a.min() <= 0:
        return np.zeros_like(current_a)
    basis = powers(current_a.min() / current_a, 2) * current_a
    residual_v = (
        resistance_ohm * current_a - least_squares(basis, resistance_ohm * current_a) @ basis
    )
    return math.sqrt(float(residual_v @ residual_v) / (current_a.size - 3)) / current_a
