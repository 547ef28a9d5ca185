import numpy as np
import pytest

from analysis.curves import Conditions, Curve, Tolerances, Trace
from analysis.errors import InputError
from analysis.parameters import from_plain, to_plain


def test_a_curve_keeps_its_own_read_only_samples():
    voltage = np.array([0.0, 0.5])
    curve = Curve(voltage, [1.0, 0.0])
    voltage[0] = 9
    assert curve.voltage_v[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        curve.current_a[0] = 2


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Curve([0, 1], [1]), "1 values where 2"),
        (lambda: Curve([], []), "empty"),
        (lambda: Curve([0, np.nan], [1, 0]), "missing or infinite"),
        (lambda: Curve(["a"], [1]), "list of numbers"),
        (lambda: Curve([0, 1], [1, 0], current_unit="mA"), "not “mA”"),
        (lambda: Conditions(temperature_c=np.float32(298)), "kelvin"),
        (lambda: Conditions(cells=np.int64(0)), "from 1 to 10000"),
        (lambda: Trace([0, 0], [0, 1], None), "Time must rise"),
        (lambda: Conditions(temperature_c=298.15), "kelvin"),
        (lambda: from_plain(Conditions, {"cell": 36}), "“cell” is not a setting"),
        (lambda: from_plain(Conditions, {"cells": 0}), "from 1 to 10000"),
    ],
)
def test_a_bad_value_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_defaults_filled_in_on_reading_are_written():
    partial = from_plain(Tolerances, {"lead_ohm": 0.01})
    assert to_plain(partial) == {"current_gain": 0, "voltage_gain": 0, "lead_ohm": 0.01}
