"""Two columns with no names, which only their shape can show to be an I-V curve."""

import numpy as np
import pytest

from analysis.errors import InputError
from tests.vi_app.formats.cell import AMPS, VOLTS, assert_curve, diode_amps, read, rows

NM = np.arange(400.0, 1201.0, 10.0)
EQE = 0.95 / (1 + np.exp((340 - NM) / 35)) / (1 + np.exp((NM - 1100) / 25))
INFRARED_NM = np.arange(500.0, 4001.0, 10.0)
SUN = 1e15 / INFRARED_NM**5 / np.expm1(2480 / INFRARED_NM)
TIME = np.linspace(0, 100, 80)
WIDE = np.round(np.linspace(0, 0.8, 81), 4)

NO_CURVES = {
    "EQE": (NM, EQE),
    "EQE, its red edge alone": (NM[20:-8], EQE[20:-8]),
    "EQE in µm": (NM[10:] / 1e3, EQE[10:]),
    "EQE, wavelength second": (100 * EQE[20:], NM[20:]),
    "sunlight": (INFRARED_NM, SUN),
    "sunlight in µm": (INFRARED_NM / 1e3, SUN),
    "a decay": (TIME, np.exp(-TIME / 20)),
    "cooling": (TIME, 25 + 40 * np.exp(-TIME / 40)),
    "Rs against temperature": (TIME, 0.3 + 2e-5 * TIME**2),
}


@pytest.mark.parametrize("header", ["", "x,y\n"])
@pytest.mark.parametrize("case", NO_CURVES)
def test_other_measurements_are_refused_until_both_columns_are_named(tmp_path, case, header):
    text = header + rows(*NO_CURVES[case])
    with pytest.raises(InputError, match=r"no I-V curve.*--voltage and --current"):
        read(tmp_path, text)
    assert read(tmp_path, text, voltage="1:mV", current="2:A")


@pytest.mark.parametrize(
    ("header", "columns"), [("x,I", (NM[20:-8], EQE[20:-8])), ("V,C", (VOLTS, 1 / (VOLTS + 0.1)))]
)
def test_one_telling_name_does_not_make_a_curve(tmp_path, header, columns):
    with pytest.raises(InputError, match="no I-V curve"):
        read(tmp_path, f"{header}\n" + rows(*columns))


def test_unusual_curves_are_still_read(tmp_path):
    dark = diode_amps(isc=0)
    assert_curve(*read(tmp_path, rows(VOLTS, -dark)), amps=dark, kind="dark")
    assert_curve(*read(tmp_path, rows(VOLTS[12:], AMPS[12:])), VOLTS[12:], AMPS[12:])
    stepped = np.minimum(AMPS, np.where(VOLTS < 0.25, 1, 0.012 - VOLTS / 2000))
    assert_curve(*read(tmp_path, rows(VOLTS, stepped)), amps=stepped)
    noise = 5e-5 * np.random.default_rng(0).standard_normal(WIDE.size)
    (clamped,) = read(tmp_path, rows(WIDE, np.maximum(diode_amps(WIDE), 0) + noise))
    assert clamped.current_a[0] == pytest.approx(0.035, rel=0.01)
