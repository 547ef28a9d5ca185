"""A multiplexed converter: from true signals to the numbers that a DAQ hands over."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.curves import Floats
from hardware.port import Abilities, Scan, Timing
from hardware.simulator.settings import Faults

TIMEBASE_HZ = 20e6


def granted_timing(scan: Scan, abilities: Abilities, faults: Faults, clipping: str) -> Timing:
    """Like a real card: ranges go outward, and the rate up to a whole division of the timebase.

    The channel named by `clipping` is denied the ranges beyond the fault's.
    """
    rate_hz = TIMEBASE_HZ / max(math.floor(TIMEBASE_HZ / scan.rate_hz + 1e-9), 1)
    ranges_v = tuple(
        min(abilities.range_for(wanted_v), faults.widest_range_v if name == clipping else math.inf)
        for name, wanted_v in zip(scan.channels, scan.ranges_v, strict=True)
    )
    gap_s = min(faults.skew_s, 1 / (rate_hz * len(scan.channels)))
    timing = Timing(rate_hz, ranges_v, faults.bits, gap_s)
    if scan.waveform is None:
        return timing
    return replace(
        timing, waveform_rate_hz=TIMEBASE_HZ / round(TIMEBASE_HZ / scan.waveform.rate_hz)
    )


class Converter:
    """A running acquisition. `signals` gives the true volts at a row of instants per channel."""

    def __init__(
        self,
        timing: Timing,
        start_s: float,
        signals: Callable[[Floats, float], Floats],
        faults: Faults,
        rng: np.random.Generator,
    ) -> None:
        self.timing = timing
        self._start_s, self._signals, self._faults, self._rng = start_s, signals, faults, rng
        self._taken = 0

    def read(self, samples: int) -> Floats:
        timing, faults = self.timing, self._faults
        range_v = np.array(timing.ranges_v)[:, None]
        ticks_s = self._start_s + (self._taken + np.arange(samples)) / timing.rate_hz
        self._taken += samples
        instants_s = ticks_s + timing.gap_s * np.arange(range_v.size)[:, None]
        volts = self._signals(instants_s, self._start_s + self._taken / timing.rate_hz)
        volts += faults.ghosting * (np.roll(volts, 1, axis=0) - volts)
        step_v = 2 * range_v / 2**timing.bits
        noise_v = np.hypot(faults.noise_v, faults.noise_steps * step_v)
        volts += noise_v * self._rng.standard_normal(volts.shape)
        return np.asarray(np.clip(np.round(volts / step_v) * step_v, -range_v, range_v - step_v))
