"""Diode models fitted to whole curves."""

from analysis.fitting.choice import best_model, one_diode_model

__all__ = ["best_model", "one_diode_model"]
