"""Views of an analysis as plain tables and figures, for the window, the terminal and reports."""

from analysis.studies.agreement import agreement_figure, budget_figure
from analysis.studies.tables import budget_table, recommendation_text, results_table

__all__ = [
    "agreement_figure",
    "budget_figure",
    "budget_table",
    "recommendation_text",
    "results_table",
]
