"""Steps that separate the cell's steady curve from its stored charge and from its leads."""

import math
from dataclasses import replace

import numpy as np

from analysis.conditioning.flank import flank_fit, series_ohm
from analysis.conditioning.numerics import SIGNIFICANT, lagged, powers, regress, slope_per_s
from analysis.conditioning.steps import Change, Check, Samples
from analysis.units import format_quantity


def remove_stored_charge(samples: Samples) -> Change:
    if samples.lifetime_s is None:
        text = "This needs the cell's τ, or sweeps in the same light on capacitors 2:1 apart."
        return Change(text, possible=False)
    if not samples.lifetime_s:
        return Change("The cell stores too little charge to bend the curve.")
    lifetime = format_quantity(samples.lifetime_s, "s", digits=3)
    return Change(
        f"Added back the current that charged the cell itself, with τ = {lifetime}.",
        _steady(samples, samples.lifetime_s),
    )


def _steady(samples: Samples, lifetime_s: float) -> Samples:
    """The stored charge is τ times the diode current, so I = I_steady + τ·dI_steady/dt."""
    layout = samples.layout
    time_s = samples.time_s[layout.sweep]
    half_width = int(0.03 * (layout.tail - layout.start))
    slope = slope_per_s(time_s, samples.current_a[layout.sweep], half_width)
    stored_a = np.zeros_like(samples.current_a)
    stored_a[layout.sweep] = -lifetime_s * lagged(time_s, slope, lifetime_s)
    steady = replace(samples, current_a=samples.current_a + stored_a)
    for _ in range(3):
        steady = replace(steady, voltage_v=samples.voltage_v - series_ohm(steady) * stored_a)
    return steady


def lifetime_s(fast: Samples, slow: Samples) -> float:
    """The τ that brings two sweeps of one cell together; 0 if they agree as they are."""
    gap_v, error_v = _knee_gap_v(fast, slow)
    if gap_v <= SIGNIFICANT * error_v:
        return 0.0
    charge_s = float(np.ptp(fast.time_s[fast.layout.charging]))
    previous_s, tau_s = 0.0, 1e-3 * charge_s
    for _ in range(8):
        left_v, _ = _knee_gap_v(_steady(fast, tau_s), _steady(slow, tau_s))
        if abs(left_v) < 0.1 * error_v or left_v == gap_v:
            break
        step_s = left_v * (tau_s - previous_s) / (gap_v - left_v)
        previous_s, gap_v = tau_s, left_v
        tau_s = float(np.clip(tau_s + step_s, tau_s / 4, charge_s))
    return tau_s if abs(left_v) < SIGNIFICANT * error_v else 0.0


def _knee_gap_v(fast: Samples, slow: Samples) -> tuple[float, float]:
    """How much further the fast sweep sags below its Voc at half of Isc, and the error of that."""
    (sag_fast, error_fast), (sag_slow, error_slow) = _sag_v(fast), _sag_v(slow)
    return sag_fast - sag_slow, math.hypot(error_fast, error_slow)


def _sag_v(samples: Samples) -> tuple[float, float]:
    rows = samples.sound(samples.layout.sweep)
    voltage, current = samples.voltage_v[rows], samples.current_a[rows]
    low = (voltage < 0.5 * voltage.max()) | (rows <= rows[2])
    share = current / regress([np.ones(low.sum()), voltage[low]], current[low]).values[0]
    flank = share < 0.75
    if flank.sum() < 10:
        return 0.0, math.inf
    x = share[flank]
    # Shapes that vanish at both 0 and ½ leave the sag between those as the first value.
    bends = [x * (x - 0.5) * shape for shape in powers(x, 2)]
    fit = regress([-2 * x, np.ones_like(x), *bends], voltage[flank])
    return float(fit.values[0]), math.hypot(fit.errors[0], 2e-5 * voltage.max())


def remove_lead_drop(samples: Samples) -> Change:
    """V_cell = V + I·Rlead, always from the raw trace, so it cannot be applied twice."""
    lead_ohm = samples.acquisition.lead_ohm
    if not lead_ohm:
        return Change("No lead resistance is stated, as is right for four wires.")
    lead = format_quantity(lead_ohm, "Ω", digits=3)
    fit = flank_fit(samples)
    if fit is not None and lead_ohm > fit.values[0] + SIGNIFICANT * fit.errors[0]:
        text = (
            f"A lead resistance of {lead} is more than the whole series resistance of about "
            f"{format_quantity(fit.values[0], 'Ω', digits=2)}, so it was not subtracted. "
            "Measure the leads again."
        )
        return Change(text, possible=False, findings=(Check.LEADS.warns(text),))
    voltage_v = samples.voltage_v + lead_ohm * samples.current_a
    part = samples.layout.sweep
    power_w = voltage_v[part] * samples.current_a[part]
    peak = samples.layout.start + int(np.argmax(power_w))
    loss = 1 - np.max(samples.voltage_v[part] * samples.current_a[part]) / power_w.max()
    text = f"Subtracted {lead} of leads, which cost {format_quantity(loss, '%', digits=2)} of Pmax."
    large = lead_ohm * samples.current_a[peak] > 0.01 * voltage_v[peak]
    advice = (
        f"The leads ({lead}) exceed 1 % of Vmp/Imp, so Rs rests on their value. Use four wires."
    )
    return Change(
        text,
        replace(samples, voltage_v=voltage_v),
        findings=(Check.LEADS.warns(advice) if large else Check.LEADS.passed(text),),
        if_off=(Check.LEADS.warns(f"Rs includes {lead} of leads: that step is switched off."),),
    )
