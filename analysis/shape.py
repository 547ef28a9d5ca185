"""Whether a light curve has the shape of a solar cell's.

Whatever its diodes, shunt and series resistance, one evenly lit device has a curve that only ever
bends downwards. A step or an S is a dent in it: a stretch that lies under the curve's own hull.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.results import Finding, Status
from analysis.sweep import Sweep

_BINS_PER_UNIT = 24
_LEAST_STEP = 0.02
"""As a share of Isc."""
_DENT_LIMIT = 0.012
"""As a share of the curve's size: about what the least step leaves."""

Spot = tuple[float, float]
"""(V/Voc, I/Isc)."""


@dataclass(frozen=True)
class _Dent:
    depth: float
    start: Spot
    deepest: Spot
    end: Spot


def shape_finding(sweep: Sweep) -> Finding:
    spots = _smoothed(sweep)
    delivering = [(v, i) for v, i in spots if v >= -0.02 and i >= -0.02]
    if dent := _real_dent(sweep, delivering, len(spots)):
        second_knee = dent.end != delivering[-1] and dent.end[1] > 0.02
        return _stepped(dent) if second_knee else _s_shaped(dent)
    forward = [(v, i) for v, i in spots if i < 0.5] if spots[-1][1] < -0.02 else []
    if dent := _real_dent(sweep, forward, len(spots)):
        # Down to −0.4·Isc, the samples enter Voc and the slope there.
        return _s_shaped(dent) if dent.deepest[1] > -0.4 else _ROLLS_OVER
    return Finding(Status.OK, "one smooth knee", "The curve has one plateau and one knee.")


_ROLLS_OVER = Finding(
    Status.WARNING,
    "rolls over beyond Voc",
    "Beyond Voc the current levels off instead of growing, as behind a blocking contact or at the "
    "source's limit. No diode model describes that part: leave it out.",
)


def _stepped(dent: _Dent) -> Finding:
    return Finding(
        Status.INVALID,
        "stepped curve",
        f"The curve is stepped: it has a second plateau near {100 * dent.deepest[0]:.0f} % of Voc, "
        "as when some cells are shaded and a bypass diode conducts. No single Rs describes it. "
        "Light the device evenly and sweep again.",
    )


def _s_shaped(dent: _Dent) -> Finding:
    return Finding(
        Status.INVALID,
        "S-shaped curve",
        f"The curve is S-shaped: it bends the wrong way near {100 * dent.deepest[0]:.0f} % of Voc, "
        "as it does behind a blocking contact. That barrier is no resistor, so no single Rs "
        "describes it. Check the contacts.",
    )


def _smoothed(sweep: Sweep) -> list[Spot]:
    """Means of the samples over short stretches of the curve, from short to open circuit."""
    v, i = sweep.curve.voltage_v / sweep.key.voc_v, sweep.curve.current_a / sweep.key.isc_a
    stretch = ((np.clip(v - i, -1.2, 3.0) + 1.2) * _BINS_PER_UNIT).astype(np.intp)
    counts = np.bincount(stretch)
    filled = counts > 0
    means = [(np.bincount(stretch, each)[filled] / counts[filled]).tolist() for each in (v, i)]
    return list(zip(*means, strict=True))


def _real_dent(sweep: Sweep, spots: list[Spot], all_spots: int) -> _Dent | None:
    """The deepest dent, unless noise, a glitch or a flickering lamp could have left it."""
    dent = _deepest_dent(spots)
    if dent is None:
        return None
    # Unlike a step, those turn the curve back here and there: I rises or V falls.
    points = np.array(spots)
    v, i = points.T
    turn_back = max((i - np.minimum.accumulate(i)).max(), (np.maximum.accumulate(v) - v).max())
    if dent.depth <= 2 * turn_back:
        return None
    key, noise = sweep.key, sweep.noise
    scatter = math.hypot(noise.current_a / key.isc_a, noise.voltage_v / key.voc_v)
    scatter /= math.sqrt(max(sweep.curve.voltage_v.size / (8 * all_spots), 1))
    # A step inflates the noise estimate of a sparse curve, so noise can only excuse so much.
    if dent.depth > min(5 * scatter, 4 * _DENT_LIMIT):
        return dent
    # A shallow dent is real if it is wide enough to outlast a moving mean.
    wide = _deepest_dent([(x, y) for x, y in (points[:-2] + points[1:-1] + points[2:]) / 3])
    return dent if wide and wide.depth > 5 * scatter / math.sqrt(3) else None


def _deepest_dent(spots: list[Spot]) -> _Dent | None:
    hull: list[int] = []
    for index, spot in enumerate(spots):
        while len(hull) > 1 and _depth(spots[hull[-2]], spots[hull[-1]], spot) >= 0:
            hull.pop()
        hull.append(index)
    depths = (
        (_depth(spots[start], spot, spots[end]), spots[start], spot, spots[end])
        for start, end in pairwise(hull)
        for spot in spots[start + 1 : end]
    )
    deepest = max(depths, default=None)
    dent = _Dent(*deepest) if deepest and deepest[0] > _DENT_LIMIT else None
    return dent if dent and dent.start[1] - dent.deepest[1] > _LEAST_STEP else None


def _depth(start: Spot, spot: Spot, end: Spot) -> float:
    """How far a spot lies under the chord from start to end."""
    dv, di = end[0] - start[0], end[1] - start[1]
    return (di * (spot[0] - start[0]) - dv * (spot[1] - start[1])) / (math.hypot(dv, di) or 1.0)
