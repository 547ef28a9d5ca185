"""Small linear least-squares fits, lean enough to be repeated thousands of times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.curves import Floats


@dataclass(frozen=True)
class StraightLine:
    intercept: float
    slope: float
    scatter: float
    """The standard deviation of the residuals; 0 if the line has only two points."""
    slope_error: float

    def at(self, x: Floats) -> Floats:
        return self.intercept + self.slope * x


def line(x: Floats, y: Floats) -> StraightLine:
    """The line y(x). It is level if x does not vary."""
    mean_x, mean_y = float(x.sum()) / x.size, float(y.sum()) / y.size
    dx, dy = x - mean_x, y - mean_y
    spread = float(dx @ dx) or math.inf
    slope = float(dx @ dy) / spread
    residual = dy - slope * dx
    scatter = math.sqrt(float(residual @ residual) / (x.size - 2)) if x.size > 2 else 0.0
    return StraightLine(mean_y - slope * mean_x, slope, scatter, scatter / math.sqrt(spread))


def least_squares(columns: Sequence[Floats] | Floats, y: Floats) -> Floats:
    """The coefficient of each column in the sum that comes closest to y.

    The normal equations serve while the columns are clearly independent, which is most of the time
    and several times quicker than a decomposition.
    """
    basis = np.asarray(columns)
    gram = basis @ basis.T
    try:
        inverse = np.linalg.inv(gram)
        inflation = (inverse.diagonal() * gram.diagonal()).tolist()
        if min(inflation) > 0 and max(inflation) < 1e7:
            return np.asarray(inverse @ (basis @ y))
    except np.linalg.LinAlgError:
        pass
    scale = np.sqrt(gram.diagonal())
    scale = np.where(scale > 0, scale, 1.0)
    return np.asarray(np.linalg.lstsq(basis.T / scale, y, rcond=None)[0] / scale)


def powers(x: Floats, degree: int) -> Floats:
    """The rows 1, x, x² … for a polynomial fit."""
    rows = np.empty((degree + 1, x.size))
    rows[0] = 1.0
    for power in range(degree):
        np.multiply(rows[power], x, out=rows[power + 1])
    return rows
