"""Rs from one light level, where a diode model must stand in for the junction law."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.curves import Curve
from analysis.fitting.choice import SECOND_DIODE_CHI2, Candidates, candidates, readings_of
from analysis.fitting.fit import Fit, refine
from analysis.fitting.misfit import chance_ratio, coverage_factor, variance_inflation
from analysis.fitting.problem import KNEE, SLOPE, Distances
from analysis.fitting.two_diode import rs_limit
from analysis.recommendation import budget
from analysis.recommendation.budget import Answer, Term

_POOR_FIT = 3.0
"""The inflation of the variances from which the misfit is remarked on."""


def from_one_level(curves: Sequence[Curve]) -> Answer:
    """The first curve chooses the model. Any others are its repeats, and are averaged with it."""
    both = candidates(curves[0])
    two = both.two_diode
    inflation = variance_inflation(
        two.solution.jacobian, two.solution.residuals, two.readings.sizes
    )
    resolved = both.chi2_fall > inflation * _chance_fall(two)
    fit = two if resolved else both.one_diode
    freedom = two.degrees_of_freedom if inflation == 1 else min(two.degrees_of_freedom, 8)
    low, high = _allowed(both, both.variance * inflation * coverage_factor(freedom) ** 2)
    values = [fit.rs_ohm, *(_refitted(fit, curve).rs_ohm for curve in curves[1:])]
    rs, root = float(np.mean(values)), math.sqrt(len(values))
    if resolved:
        below, above = (fit.rs_ohm - low) / root, (high - fit.rs_ohm) / root
        scatter, choice = (below, above), (0.0, 0.0)
    else:
        reach = coverage_factor(freedom) * fit.errors.rs_ohm * math.sqrt(inflation) / root
        scatter = (reach, reach)
        choice = (_beyond(rs - low, reach), _beyond(high - rs, reach))
    white, rest = 1 / math.sqrt(inflation), math.sqrt(1 - 1 / inflation)
    terms = (
        Term.between(budget.NOISE, budget.SECOND_LEVEL, *(white * each for each in scatter)),
        Term.between(budget.MISFIT, budget.SECOND_LEVEL, *(rest * each for each in scatter)),
        Term.between(budget.MODEL_CHOICE, budget.SECOND_LEVEL, *choice),
        _repeatability(values, max(scatter) * root / coverage_factor(freedom)),
    )
    return Answer(
        rs,
        "fit-two-diode" if resolved else "fit-weighted",
        tuple(curves),
        terms,
        _remarks(resolved, len(values)),
        _warnings(inflation),
    )


def _chance_fall(two: Fit) -> float:
    """A short table's scatter is itself uncertain, so its χ² must fall further to count."""
    one_in_twenty = 1.645
    return max(SECOND_DIODE_CHI2, 2 * chance_ratio(2, two.degrees_of_freedom, one_in_twenty))


def _allowed(both: Candidates, rise: float) -> tuple[float, float]:
    """The range of Rs over all models whose cost lies within `rise` of the best."""
    highest_cost = both.two_diode.solution.cost + rise
    single = both.one_diode
    least_step = math.sqrt(rise / both.variance) * single.errors.rs_ohm
    least_step *= math.sqrt(both.variance / max(single.reduced_chi2, 1e-300))
    ends, seen = [], []
    for fit in both.two_diode_optima:
        if fit.solution.cost > highest_cost or any(
            abs(fit.rs_ohm - rs) < 0.1 * least_step for rs in seen
        ):
            continue
        seen.append(fit.rs_ohm)
        step = min(max(2 * fit.errors.rs_ohm, least_step), 6 * least_step)
        ends += [rs_limit(fit, highest_cost, -step), rs_limit(fit, highest_cost, step)]
    return min(ends), max(ends)


def _beyond(whole_ohm: float, part_ohm: float) -> float:
    """What must be added to the part, in quadrature, to reach the whole."""
    return math.sqrt(whole_ohm**2 - part_ohm**2) if whole_ohm > part_ohm else 0.0


def _refitted(fit: Fit, repeat: Curve) -> Fit:
    readings, start = readings_of(repeat), fit.solution.parameters.copy()
    start[KNEE] += start[SLOPE] * math.log(readings.scale_a / fit.readings.scale_a)
    tolerance = 0.01 / fit.degrees_of_freedom
    return refine(Distances(readings), start, fit.low, fit.high, tolerance=tolerance, steps=40)


def _repeatability(values: Sequence[float], expected_ohm: float) -> Term:
    """The scatter of the repeats, as far as the noise of each does not explain it."""
    scatter = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return Term.normal(
        budget.REPEATABILITY,
        "Steady the light, the temperature and the contacts between sweeps.",
        _beyond(scatter, expected_ohm) / math.sqrt(len(values)),
        max(len(values) - 1, 3),
    )


def _remarks(resolved: bool, sweeps: int) -> tuple[str, ...]:
    model = (
        "The curve shows a second diode, so Rs comes from the two-diode fit."
        if resolved
        else "One curve cannot tell one diode from two here, so the interval spans what both allow."
    )
    mean = [f"Rs is the mean of {sweeps} repeated sweeps."] if sweeps > 1 else []
    return (f"{model} A second light level would need no diode model.", *mean)


def _warnings(inflation: float) -> tuple[str, ...]:
    if inflation < _POOR_FIT:
        return ()
    return (
        "Neither one diode nor two follows this curve within its noise. The interval is "
        f"{math.sqrt(inflation):.1f} times wider for it, but a fault that mimics Rs cannot be seen.",
    )
