import numpy as np

from analysis.curves import Conditions, Curve
from analysis.modules.cell import Cell


def sweep_of(cell=None, name="C", points=200, cells=1, **conditions):
    """The exact curve of some such cells in series, by default at 25 °C and one sun."""
    cell = cell or Cell()
    stated = {"irradiance_w_m2": 1000.0, "temperature_c": 25.0, "area_cm2": cell.area_cm2}
    voltage_v = np.linspace(0, cell.model.voc_v, points)
    known = Conditions(cells=cells, **stated | conditions)
    return Curve(voltage_v * cells, cell.model.current_a(voltage_v), known, name)
