"""From a file to records."""

from pathlib import Path

import numpy as np

from analysis.curves import Conditions, Curve, Record
from analysis.errors import InputError
from vi_app.formats.hints import ImportHints


def read_records(path: str | Path, hints: ImportHints | None = None) -> list[Record]:
    hints, path = hints or ImportHints(), Path(path)
    try:
        lines = [x for x in path.read_text("utf-8-sig").splitlines() if x and x[0] != "#"]
        values = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: {error}") from error
    conditions = Conditions(hints.irradiance_w_m2, hints.temperature_c, hints.cells, hints.area_cm2)
    return [Curve(values[:, -2], values[:, -1], conditions, path.stem)]
