"""The one Rs to quote for a device, with its 95 % interval and what that rests on."""

from analysis.recommendation.levels import RsAlongCurve, along_figure
from analysis.recommendation.recommending import recommend, rs_along_curve

__all__ = ["RsAlongCurve", "along_figure", "recommend", "rs_along_curve"]
