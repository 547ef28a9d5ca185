"""Linear least squares with standard errors, for the small fits of this package."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.curves import Floats
from analysis.tables import Measured


@dataclass(frozen=True, eq=False)
class Regression:
    values: Floats
    covariance: Floats
    """NaN where the points leave no freedom from which to judge their scatter."""
    residuals: Floats

    def term(self, index: int) -> Measured:
        error = float(np.sqrt(self.covariance[index, index]))
        return Measured(float(self.values[index]), error if np.isfinite(error) else None)


def regress(observed: ArrayLike, *terms: ArrayLike) -> Regression | None:
    """Fit a sum of terms (1 is the constant). None if the points cannot tell the terms apart."""
    y = np.asarray(observed, dtype=np.float64)
    design = np.column_stack([np.broadcast_to(np.asarray(t, float), y.shape) for t in terms])
    sizes = np.linalg.norm(design, axis=0)
    if y.size < len(terms) or not sizes.all():
        return None
    left, singular, right = np.linalg.svd(design / sizes, full_matrices=False)
    if singular[-1] < 1e-9 * singular[0]:
        return None
    inverse = right.T / singular / sizes[:, None]
    values = inverse @ (left.T @ y)
    residuals = y - design @ values
    freedom = y.size - len(terms)
    variance = residuals @ residuals / freedom if freedom else np.nan
    return Regression(values, variance * inverse @ inverse.T, residuals)
