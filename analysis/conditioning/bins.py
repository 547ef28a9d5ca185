"""Fewer points for display and export. The methods read every sample."""

from dataclasses import replace

import numpy as np

from analysis.curves import Column, Curve, Floats, Kind


def binned(curve: Curve, count: int = 100) -> Curve:
    """Means over equal steps along the curve, so the knee gets as many points as the rest.

    Only a light sweep against time is binned: a table of points is returned as it is.
    """
    voltage, current = curve.voltage_v, curve.current_a
    timed = curve.kind is Kind.LIGHT and Column.TIME in curve.columns
    if not timed or voltage.size <= max(2 * count, 5) or min(voltage.max(), current.max()) <= 0:
        return curve
    progress = voltage / voltage.max() - current / current.max()
    smooth = np.convolve(np.pad(progress, 2, mode="edge"), np.full(5, 0.2), "valid")
    rising = np.maximum.accumulate(smooth)
    if rising[-1] - rising[0] < 0.5 * np.ptp(smooth) or smooth[-1] < np.median(smooth) - 0.2:
        return curve
    edges = np.linspace(rising[0], rising[-1], count, endpoint=False)
    firsts = np.unique(np.searchsorted(rising, edges))
    sizes = np.diff(firsts, append=voltage.size)

    def means(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat(values, firsts) / sizes)

    columns = {name: means(values) for name, values in curve.columns.items()}
    return replace(curve, voltage_v=means(voltage), current_a=means(current), columns=columns)
