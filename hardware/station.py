"""The test station: one sweep and one verdict for each cell of a tray."""

from collections.abc import Generator
from dataclasses import replace

from analysis.conditioning import Corrections
from analysis.curves import Kind
from analysis.errors import InputError
from analysis.modules.lot import Attempt, Lot, judge
from hardware.bench import Bench
from hardware.events import Event
from hardware.profile import BenchProfile
from hardware.station_tray import tray_profile

Testing = Generator[Event | Attempt, None, None]


def station_profile(profile: BenchProfile, lot: Lot, cell_id: str) -> BenchProfile:
    """The bench with that cell on it."""
    if profile.is_simulated:
        return tray_profile(profile, lot, cell_id)
    if profile.specimen.area_cm2 is None:
        raise InputError("Grading needs the area of the cells. Enter it in the bench set-up.")
    return profile


def sweep_and_judge(bench: Bench, cell_id: str, corrections: Corrections | None = None) -> Testing:
    """The raw sweep is yielded first, so that it is kept whatever becomes of its analysis."""
    try:
        bench.mount()
        record = yield from bench.measure(Kind.LIGHT)
        yield replace(record, name=cell_id)
        yield from bench.rest()
    finally:
        bench.make_safe()
    yield judge(record, cell_id, corrections)
