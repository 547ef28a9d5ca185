"""A value of Rs with the terms of its uncertainty, and the interval that they add up to."""

import math
from dataclasses import dataclass

from analysis.curves import Curve
from analysis.fitting.misfit import coverage_factor
from analysis.results import BudgetTerm

WORTH_SAYING = 0.02
"""An effect below this share of Rs goes into the budget without a remark."""
NOISE = "Noise"
MODEL_CHOICE = "Model choice"
MISFIT = "Correlated errors and misfit"
TEMPERATURE = "Temperature differences"
REPEATABILITY = "Drift between sweeps"
LESS_NOISE = "Take more samples or repeat the sweeps, and use the smallest input ranges that fit."
SECOND_LEVEL = "Measure a second light level, at about half the light and the same temperature."
ONE_CELL = (
    "They may be different cells, or a contact may have changed. Analyse different cells apart "
    "(on the command line, with --each curve)."
)
STEADIER = "Steady the light and the temperature, sweep more slowly, and look at the residuals."


@dataclass(frozen=True)
class Term:
    """One source of doubt: how far it alone would put the ends of the 95 % interval."""

    source: str
    action: str
    below_ohm: float
    above_ohm: float
    standard_ohm: float

    @classmethod
    def normal(
        cls, source: str, action: str, standard_ohm: float, degrees_of_freedom: float = math.inf
    ) -> "Term":
        reach = coverage_factor(degrees_of_freedom) * standard_ohm
        return cls(source, action, reach, reach, standard_ohm)

    @classmethod
    def between(cls, source: str, action: str, below_ohm: float, above_ohm: float) -> "Term":
        """Its standard uncertainty is that of the longer side."""
        standard = max(below_ohm, above_ohm) / coverage_factor(math.inf)
        return cls(source, action, below_ohm, above_ohm, standard)


@dataclass(frozen=True)
class Answer:
    """What one route to Rs found."""

    rs_ohm: float
    method: str
    curves: tuple[Curve, ...]
    """The brightest first."""
    terms: tuple[Term, ...]
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def low_ohm(self) -> float:
        return self.rs_ohm - math.hypot(*(term.below_ohm for term in self.terms))

    @property
    def high_ohm(self) -> float:
        return self.rs_ohm + math.hypot(*(term.above_ohm for term in self.terms))

    @property
    def budget(self) -> tuple[BudgetTerm, ...]:
        """Largest first, without the terms that are nil."""
        terms = sorted(self.terms, key=lambda term: -term.standard_ohm)
        return tuple(
            BudgetTerm(term.source, float(term.standard_ohm), term.action)
            for term in terms
            if term.standard_ohm > 0
        )


def bench_terms(rs_ohm: float, curve: Curve) -> tuple[Term, ...]:
    """A gain error on either axis scales Rs, and resistance in the leads adds to it."""
    stated = curve.tolerances
    per_area = curve.conditions.area_cm2 if curve.current_unit == "A/cm2" else None
    return (
        Term.normal(
            "Sense resistor",
            "Calibrate the current channel, or fit a sense resistor of tighter tolerance.",
            stated.current_gain * abs(rs_ohm),
        ),
        Term.normal(
            "Voltage divider", "Calibrate the voltage channel.", stated.voltage_gain * abs(rs_ohm)
        ),
        Term.normal(
            "Leads",
            "Sense the voltage at the cell with four wires, or measure the leads on a short.",
            stated.lead_ohm * (per_area or 1.0),
        ),
    )
