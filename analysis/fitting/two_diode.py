"""The two-diode fit, with both idealities free, and the range of Rs that it allows."""

import math

import numpy as np

from analysis.curves import Floats
from analysis.fitting.fit import Fit, refine
from analysis.fitting.problem import RS, SLOPE, Distances

LOWEST_IDEALITY = 0.8
_RATIOS = (1.4, 4.0)
"""The limits of a2/a1. Diodes more alike than this act as one."""
_STARTS = ((0.15, 2.2), (0.8, 1.8))
"""(f, a2/a1): a weak second diode beside the one seen, or a steeper one emerging near Voc."""
_CHI2_PRECISION = 0.003


def fit_two_diode(single: Fit, thermal_voltage_v: float | None) -> tuple[Fit, ...]:
    """The optimum from each start, the best first. `single` is the weighted one-diode fit.

    Knowing Ns·kT/q keeps the first ideality from falling below what a junction can have.
    """
    a = single.model.a_v
    low, high = np.append(single.low, (0, _RATIOS[0])), np.append(single.high, (1, _RATIOS[1]))
    low[SLOPE] = a / 3
    if thermal_voltage_v and a > LOWEST_IDEALITY * thermal_voltage_v:
        low[SLOPE] = max(a / 4, LOWEST_IDEALITY * thermal_voltage_v)
    fits = []
    for share, ratio in _STARTS:
        start = np.append(single.solution.parameters, (share, ratio))
        start[SLOPE] *= 1 - share + share / ratio
        held_low, held_high = np.append(low[:-2], start[-2:]), np.append(high[:-2], start[-2:])
        settled = _descend(single, start, held_low, held_high, steps=2)
        fits.append(_descend(settled, settled.solution.parameters, low, high, steps=150))
    return tuple(sorted(fits, key=lambda fit: fit.solution.cost))


def rs_limit(fit: Fit, highest_cost: float, first_step_ohm: float) -> float:
    """How far Rs can go, in the direction of the step, before the best cost passes a limit.

    Rs is held while the rest is refitted. Unlike the covariance, this respects the bounds and
    follows the curved valley along which two diodes trade against Rs.
    """
    rise = math.sqrt(max(highest_cost - fit.solution.cost, 0.0))
    inside, inside_height, outside, outside_height = fit, 0.0, math.nan, math.nan
    rs = fit.rs_ohm + first_step_ohm
    for _ in range(8):
        rs = max(rs, 0.0)
        held = fit.holding(RS, rs, near=inside)
        height = math.sqrt(max(held.solution.cost - fit.solution.cost, 0.0))
        if abs(height - rise) <= 0.05 * rise or (rs == 0 and height < rise):
            break
        if height < rise:
            inside, inside_height = held, height
        else:
            outside, outside_height = rs, height
        if math.isnan(outside):
            rs = fit.rs_ohm + (rs - fit.rs_ohm) * rise / max(height, rise / 3)
        else:
            share = (rise - inside_height) / (outside_height - inside_height)
            rs = inside.rs_ohm + max(share, 0.15) * (outside - inside.rs_ohm)
    return max(rs, 0.0)


def _descend(near: Fit, start: Floats, low: Floats, high: Floats, steps: int) -> Fit:
    return refine(
        Distances(near.readings),
        start,
        low,
        high,
        hidden=near.solution.hidden,
        tolerance=_CHI2_PRECISION / near.degrees_of_freedom,
        steps=steps,
    )
