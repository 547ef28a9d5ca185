"""Lock-in detection of the cell that limits a string (after Soliman, Elsherbiny and Saleh).

A modulated spot adds photocurrent to one cell. Only a cell that limits the string's current passes
the modulation on to the load.
"""

import numpy as np
from numpy.typing import ArrayLike

from analysis.curves import Floats
from analysis.modules.design import StringDesign

_TABLE_POINTS = 129


def spot_current_a(design: StringDesign, load_ohm: float, index: int, added_a: ArrayLike) -> Floats:
    """The string's current while a spot adds `added_a` to the cell at `index` (from 0)."""
    added = np.asarray(added_a, dtype=float)
    string = design.string(apart=index)
    levels_a = np.unique(added)
    if levels_a.size > _TABLE_POINTS:
        levels_a = np.linspace(levels_a[0], levels_a[-1], _TABLE_POINTS)
    own_a = string.kinds.iph_a[string.kind_of_cell[index]]
    currents_a = string.varied(index, iph_a=own_a + levels_a).current_a(load_ohm=load_ohm)
    return np.asarray(np.interp(added, levels_a, currents_a))
