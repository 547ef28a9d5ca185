from dataclasses import replace

import numpy as np
import pytest

from analysis.curves import Curve
from analysis.errors import InputError
from analysis.modules.cell import Cell
from analysis.modules.leads import Leads, Wire, lead_error, lead_resistance_ohm
from tests.analysis.modules.sweeps import sweep_of


@pytest.mark.parametrize(
    ("lead_ohm", "pmax_w", "lowest_v", "warnings"),
    [(0.02, 1.17998, 0.05598, 1), (0.1, 0.700903, 0.27969, 2), (0.3, 0.280382, 0.55394, 3)],
)
def test_two_wire_error(lead_ohm, pmax_w, lowest_v, warnings):
    error = lead_error(Cell(), Leads(lead_ohm, 0))
    assert error.apparent_pmax_w == pytest.approx(pmax_w, rel=1e-5)
    assert error.lowest_v == pytest.approx(lowest_v, abs=6e-6)
    assert error.apparent.voc_v == pytest.approx(0.600183, rel=1e-6)
    assert error.back_bias_v == pytest.approx(2.79972 * lead_ohm, rel=1e-5)
    assert error.peak_load_ohm == pytest.approx(0.497545 / 2.65045 - lead_ohm, abs=1e-6)
    assert len(error.warnings) == warnings


def test_four_wires_remove_the_error_but_not_the_gap():
    error = lead_error(Cell(), Leads(0, 0.1))
    assert error.pmax_error == 0
    assert error.lowest_v == pytest.approx(0.27969, abs=6e-6)


def test_leads_are_taken_out_of_a_two_wire_result_unless_that_makes_rs_negative():
    error = lead_error(Cell(rs_ohm=0.03), Leads(0.02, 0, included=True))
    assert (error.pmax_w, error.apparent_pmax_w) == pytest.approx((1.31872, 1.17998), rel=1e-5)
    with pytest.raises(InputError, match="cannot exceed"):
        lead_error(Cell(), Leads(0.02, included=True))


def test_copper_wire():
    assert Wire(2, 1, 20).resistance_ohm == pytest.approx(0.0344)
    assert Wire(2, 1, 70).resistance_ohm == pytest.approx(0.0344 * 1.195)


def test_lead_resistance_from_a_pair_of_sweeps():
    def sweep(model):
        voltage_v = np.linspace(0, model.voc_v, 300)
        return Curve(voltage_v, model.current_a(voltage_v))

    model = Cell().model
    four, two = sweep(model), sweep(replace(model, rs_ohm=0.035))
    assert lead_resistance_ohm(two, four) == pytest.approx(0.025, rel=2e-3)
    with pytest.raises(InputError, match="same light"):
        lead_resistance_ohm(four, sweep(replace(model, iph_a=2.0)))


@pytest.mark.parametrize("light", [0.975, 1.025])
def test_a_drift_of_the_lamp_between_the_sweeps_does_not_pass_for_leads(light):
    two = sweep_of(Cell(2.8 * light, rs_ohm=0.01 + 0.02 / 36), cells=36)
    assert lead_resistance_ohm(sweep_of(cells=36), two) == pytest.approx(0.02, rel=0.01)
