"""The checks of the flash, high-Isc and current-interruption methods."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.curves import Column, Kind
from analysis.results import Status
from tests.analysis import records
from tests.analysis.devices import DEVICES
from tests.analysis.methods.test_dark import faults, result

LIGHT = DEVICES["A"].sweeps()


@pytest.mark.parametrize(
    ("method_id", "record", "fault"),
    [
        ("flash", records.flashes("A", suns=(20, 20, 20)), "flash too weak"),
        ("flash", records.flashes("A", suns=(2, 2, 2)), "flash too weak"),
        ("two-flash", records.flashes("A", loads=(1.0, 1.2)), "loads too alike"),
        ("two-flash", records.flashes("A", suns=(100, 109, 100), loads=(2, 4)), "flashes differ"),
        ("isc-deficit", records.high_isc("A", [5, 10, 15, 20]), "light too weak"),
        ("isc-deficit", replace(records.high_isc("A"), current_a=np.zeros(4)), "Isc not positive"),
        ("voltage-decay", records.decay("A", lifetime_s=6e-6), "decay too fast"),
    ],
)
def test_faults_are_named(method_id, record, fault):
    found = result(method_id, *LIGHT, record)
    assert fault in faults(found)
    assert found.status in (Status.WARNING, Status.INVALID)


def test_flashes_need_no_light_curve_and_their_repeats_give_the_noise():
    found = result("flash", records.flashes("A", np.random.default_rng(0), repeats=16))
    assert found.rs_ohm == pytest.approx(0.139348, abs=1e-4)
    assert found.rs_uncertainty_ohm == pytest.approx(9.29e-5 / 4, rel=0.4)
    single = result("flash", records.flashes("A"), quick=False)
    assert single.rs_uncertainty_ohm is None
    assert any("no uncertainty" in note for note in single.notes)


def test_flash_asks_for_the_open_circuit_reading():
    both = records.flashes("A")
    loaded = records.record("A", Kind.FLASH, both.voltage_v[:2], both.current_a[:2])
    assert result("flash", loaded).missing == (Kind.FLASH,)
    assert result("two-flash", loaded).rs_ohm == pytest.approx(0.1394319, rel=1e-6)


def test_isc_deficit_takes_its_proportion_from_its_own_low_level():
    """A monitor that reads 20 % high cancels only if κ comes from the same monitor."""
    record = records.high_isc("A", [1, 45, 50, 55, 60])
    miscalibrated = replace(record, columns={Column.LIGHT: 1.2 * record.columns[Column.LIGHT]})
    assert result("isc-deficit", *LIGHT, miscalibrated).rs_ohm == pytest.approx(0.135, rel=1e-3)


def test_a_decay_at_open_circuit_is_refused():
    record = records.decay("A")
    found = result("voltage-decay", replace(record, current_a=0 * record.current_a))
    assert (found.rs_ohm, faults(found)) == (None, {"no current was interrupted"})


def test_a_voltage_that_collapses_at_once_is_no_step():
    record = records.decay("A")
    time = record.columns[Column.TIME]
    collapsed = replace(record, voltage_v=np.where(time > 0, 0.01 - time, record.voltage_v))
    assert faults(result("voltage-decay", collapsed)) == {"decay too fast"}


def test_ringing_is_named_and_can_be_skipped():
    record = records.decay("A")
    time = record.columns[Column.TIME]
    ringing = replace(record, voltage_v=record.voltage_v + 0.005 * ((time > 0) & (time < 4.5e-6)))
    assert "decay is curved" in faults(result("voltage-decay", *LIGHT, ringing))
    skipped = result("voltage-decay", *LIGHT, ringing, skip_s=4.5e-6)
    assert (skipped.status, skipped.rs_ohm) == (Status.OK, pytest.approx(0.135, rel=0.01))


def test_a_step_within_the_noise_is_invalid():
    record = records.decay("A")
    noise_v = 0.004 * (-1.0) ** np.arange(record.voltage_v.size)
    found = result("voltage-decay", *LIGHT, replace(record, voltage_v=record.voltage_v + noise_v))
    assert "step lost in noise" in faults(found)
