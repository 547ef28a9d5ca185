"""The speed of the fits and of I(V), against pvlib and scipy."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from pvlib.pvsystem import i_from_v

from analysis.curves import Curve
from analysis.fitting.choice import readings_of
from analysis.fitting.one_diode import fit_lambert_w, fit_weighted
from benchmarks.devices import LAB_CELL
from benchmarks.measuring import Row, side_by_side, speed_row
from benchmarks.reference import reference_fit
from vi_app.formats import read_records

_RTC_FRANCE = Path(__file__).parents[1] / "resources" / "samples" / "rtc-france.csv"


def rows() -> Iterator[Row]:
    table, sweep = read_records(_RTC_FRANCE)[0], LAB_CELL.measure(np.random.default_rng(1))
    assert isinstance(table, Curve)
    yield _lambert_w(table)
    yield _lambert_w(sweep)
    yield _weighted(sweep)
    yield _currents()


def _lambert_w(curve: Curve) -> Row:
    v, i = curve.voltage_v, curve.current_a
    seconds = side_by_side(lambda: fit_lambert_w(v, i), lambda: reference_fit(v, i))
    row = speed_row(f"`fit-lambert-w`, {v.size} points", seconds, 10, "the reference")
    ours, theirs = (
        np.linalg.norm(model.current_a(v) - i)
        for model in (fit_lambert_w(v, i).model, reference_fit(v, i))
    )
    same = bool(ours <= theirs * (1 + 1e-7))
    optimum = "the same optimum" if same else "a worse optimum"
    return replace(row, measured=f"{row.measured}, {optimum}", met=row.met and same)


def _weighted(curve: Curve) -> Row:
    """Each call gets a new curve, so that finding its key points and its noise counts too."""
    v, i = curve.voltage_v, curve.current_a
    seconds = side_by_side(
        lambda: fit_weighted(readings_of(Curve(v, i))).errors, lambda: reference_fit(v, i)
    )
    work = f"`fit-weighted` with noise estimate and standard errors, {v.size} points"
    return speed_row(work, seconds, 5, "the reference")


def _currents() -> Row:
    model = LAB_CELL.model
    voltage = np.linspace(0, model.voc_v, 10**6)
    given = (model.iph_a, model.i0_a, model.rs_ohm, 1 / model.shunt_s, model.a_v)
    seconds = side_by_side(lambda: model.current_a(voltage), lambda: i_from_v(voltage, *given), 5)
    return speed_row("I(V) for 10⁶ points", seconds, 3, "pvlib")
