"""Whether a light curve is still a diode's. In the cold, a contact's barrier often ends that."""

from analysis.summary import summarize
from analysis.thermal.grouping import Lit

_MISSHAPEN = ("S-shaped curve", "stepped curve", "rolls over beyond Voc")


def why_no_diode(lit: Lit) -> str:
    """Empty for a curve that a diode model can describe.

    A roll-over beyond Voc counts too: its barrier already adds to the slope that shows Rs.
    """
    findings = summarize(lit.curve).findings
    return next((each.message for each in findings if each.summary in _MISSHAPEN), "")
