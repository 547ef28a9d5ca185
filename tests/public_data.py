"""Curves from the two public sets whose layouts no laboratory's table shares."""

import csv
import json

from analysis.constants import ZERO_CELSIUS_K
from analysis.curves import Conditions, Curve


def sandia_outdoor(data, every=1):
    """Every n-th of the 3585 outdoor curves of one 36-cell module, named by index from 0."""
    lines = (data / "sandia-outdoor-module" / "PVsyst_demo.csv").read_text().splitlines()
    cells, count = (int(line.split(",")[0]) for line in lines[:2])
    curves = []
    for index in range(0, count, every):
        summary, voltage, current = (_numbers(line) for line in lines[2 + 3 * index :][:3])
        conditions = Conditions(irradiance_w_m2=summary[4], temperature_c=summary[5], cells=cells)
        curves.append(Curve(voltage, current, conditions, name=str(index)))
    return curves


def ivcurves(data, case):
    """The curves of "case1", "case2" or "case3a" to "case3d"."""
    document = json.loads((data / "sandia-ivcurves" / f"{case}.json").read_text())
    return [
        Curve(
            [float(each) for each in curve["Voltages"]],
            [float(each) for each in curve["Currents"]],
            Conditions(
                temperature_c=round(float(curve["Temperature"]) - ZERO_CELSIUS_K, 6),
                cells=document["cells_in_series"],
            ),
            name=f"{case} {curve['Index']}",
        )
        for curve in document["IV Curves"]
    ]


def ivcurves_truth(data, case):
    """A dictionary per row: photocurrent, saturation_current, resistance_series,
    resistance_shunt, n and cells_in_series. The noisy cases have one row for all their curves."""
    with (data / "sandia-ivcurves" / f"{case}.csv").open(encoding="utf-8-sig") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def _numbers(line):
    return [float(cell) for cell in line.split(",") if cell.strip() not in ("", "NaN")]
