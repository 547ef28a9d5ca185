from dataclasses import replace

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.modules.cell import NO_SHUNT_OHM, PRESETS, Cell
from analysis.modules.sensitivity import (
    WhatIf,
    sensitivities,
    shunt_for_loss_ohm,
    shunt_losses,
)
from analysis.modules.string import String


def test_sensitivities_of_the_default_cell():
    expected = [1.00015, -0.051547, -0.053271, 0.0018719, 1.05140]
    assert list(sensitivities(Cell()).values()) == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("cell", PRESETS.values())
def test_sensitivities_agree_with_a_central_difference(cell):
    for name, exact in sensitivities(cell).items():
        up, down = (WhatIf(**{name: np.exp(h)}).applied_to(cell).pmax_w for h in (1e-4, -1e-4))
        assert exact == pytest.approx(np.log(up / down) / 2e-4, rel=1e-4)


@pytest.mark.parametrize(
    ("j0", "expected_mw"),
    [(1e-11, (12.1164, 9.41914, 6.58737)), (1e-10, (10.5591, 7.93605, 5.35099))],
)
def test_peak_power_against_j0_and_rs(j0, expected_mw):
    cells = [Cell(0.028, j0, 1, rs, NO_SHUNT_OHM, 1) for rs in (1, 5, 10)]
    assert [1e3 * cell.pmax_w for cell in cells] == pytest.approx(expected_mw, rel=1e-5)


def test_what_a_shunt_costs():
    losses, _ = shunt_losses(Cell(), np.array([100, 20, 10, 5, 3, 1]))
    expected = [0.186854, 0.933952, 1.86709, 3.7308, 6.21004, 18.484]
    assert 100 * losses == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("rs_ohm", "rsh_ohm"), [(0.01, 6.22024), (0.05, 4.83367), (0.1, 2.81541)])
def test_the_shunt_that_costs_three_percent(rs_ohm, rsh_ohm):
    assert shunt_for_loss_ohm(Cell(rs_ohm=rs_ohm), 0.03) == pytest.approx(rsh_ohm, rel=1e-5)


@pytest.mark.parametrize(
    ("rs_ohm", "percent"), [(0.01, 0.786572), (0.05, 0.976988), (0.1, 0.995116)]
)
def test_solimans_simplified_equation_errs_by_less_than_the_four_percent_he_states(rs_ohm, percent):
    """His circuit has the shunt at the terminals; his equation leaves it out of the exponent."""
    cell = Cell(rs_ohm=rs_ohm, rsh_ohm=100 * rs_ohm)
    voltage_v = np.linspace(0.2, 0.6, 2001)
    low, high = np.full_like(voltage_v, -5), np.full_like(voltage_v, 3)
    for _ in range(40):
        current_a = (low + high) / 2
        ideal_a = replace(cell.model, shunt_s=0).junction_current_a(voltage_v + current_a * rs_ohm)
        below = ideal_a - voltage_v / cell.rsh_ohm > current_a
        low, high = np.where(below, current_a, low), np.where(below, high, current_a)
    circuit = String.of([replace(cell, rsh_ohm=NO_SHUNT_OHM)], bridges_ohm=[cell.rsh_ohm])
    error = abs(np.max(voltage_v * current_a) / circuit.pmax_w - 1)
    assert 100 * error == pytest.approx(percent, rel=1e-3)


def test_a_loss_in_per_cent_is_refused():
    with pytest.raises(InputError, match="fraction"):
        shunt_for_loss_ohm(Cell(), 3)
