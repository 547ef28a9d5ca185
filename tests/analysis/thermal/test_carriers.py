import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_bvp

from analysis.errors import InputError
from analysis.thermal.carriers import CellBase, carrier_profile, carriers

Q = 1.602176634e-19


@pytest.mark.parametrize(
    ("sb", "expected"),
    [
        (1e2, (1677.7, 19.766e-3, 0.58916, 4.6072e13, 7.3816e-3, 0.57707, 1.6374)),
        (1e5, (1795.8, 18.346e-3, 0.58547, 4.0957e13, 6.5621e-3, 0.57403, 1.7440)),
    ],
)
def test_reference_values(sb, expected):
    c = carriers(CellBase(sb_cm_s=sb))
    point = (c.excess_cm3, c.jph_a_cm2, c.voltage_v, c.apparent_rs_ohm_cm2)
    assert (c.sd_cm_s, c.jsc_a_cm2, c.voc_v, *np.concatenate(point)) == approx(expected, rel=5e-5)


@pytest.mark.parametrize("alpha", [10, 1 / 0.015, 2000])
@pytest.mark.parametrize(("sf", "sb"), [(0, 0), (1e3, 1e5), (1e6, 1e2)])
def test_profile_solves_the_boundary_value_problem(alpha, sf, sb):
    base = CellBase(sf_cm_s=sf, sb_cm_s=sb, absorption_per_cm=(alpha,))
    x = np.linspace(0, 0.03, 200)
    numerical = solve_bvp(
        lambda x, n: np.vstack([n[1], n[0] / 0.015**2 - 2e5 * np.exp(-alpha * x) / 26]),
        lambda front, rear: [26 * front[1] - sf * front[0], 26 * rear[1] + sb * rear[0]],
        x,
        np.zeros((2, x.size)),
        tol=1e-6,
    )
    assert carrier_profile(base, x) == approx(1e14 * numerical.sol(x)[0], rel=1e-5)


@given(st.floats(-4, 0), st.floats(0, 7), st.floats(0, 6), st.floats(-50, 150))
def test_it_is_an_ideal_diode_that_collects_no_more_than_is_generated(length, sb, alpha, celsius):
    base = CellBase(
        diffusion_length_cm=10**length,
        sb_cm_s=10**sb,
        temperature_c=celsius,
        generation_cm3_s=(2e19, 1e18),
        absorption_per_cm=(10**alpha, 50.0),
    )
    found, vt = carriers(base, [0, 10, 1e4, 1e8]), 8.617333262e-5 * (celsius + 273.15)
    diode = found.j0_a_cm2 * np.expm1(found.voltage_v / vt)
    assert found.jph_a_cm2 + diode == approx(found.jsc_a_cm2)
    assert found.apparent_rs_ohm_cm2[0] == approx(vt / (found.jsc_a_cm2 + found.j0_a_cm2))
    generated = sum(g * -np.expm1(-a * 0.03) / a for g, a in ((2e19, 10**alpha), (1e18, 50)))
    assert 0 < found.jsc_a_cm2 <= Q * generated
    assert carrier_profile(base, 0, 10) == approx(found.excess_cm3[1], rel=1e-4)


def test_voc_falls_by_about_2_mv_a_kelvin():
    cool, warm = (carriers(CellBase(temperature_c=t)).voc_v for t in (26.85, 27.85))
    assert warm - cool == approx((0.58916 - 1.206 - 3 * 0.025852) / 300, rel=0.01)


def test_checks():
    assert not carriers(CellBase()).warnings
    assert "low injection" in carriers(CellBase(generation_cm3_s=(2e21,))).warnings[0]
    with pytest.raises(InputError, match="one absorption coefficient for each"):
        CellBase(generation_cm3_s=(1e19, 1e19))
    with pytest.raises(InputError, match="Sf"):
        carriers(CellBase(), -1)
