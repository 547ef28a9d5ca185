"""From a raw capacitor sweep to a clean curve, in recorded steps that can each be switched off."""

from analysis.conditioning.bins import binned
from analysis.conditioning.corrections import Corrections
from analysis.conditioning.layout import is_raw_sweep
from analysis.conditioning.pipeline import Conditioned, condition, condition_all, to_curves
from analysis.conditioning.steps import LAMPS, Check, Outcome, Step

__all__ = [
    "LAMPS",
    "Check",
    "Conditioned",
    "Corrections",
    "Outcome",
    "Step",
    "binned",
    "condition",
    "condition_all",
    "is_raw_sweep",
    "to_curves",
]
