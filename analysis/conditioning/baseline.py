"""Steps that read the cell at rest, before the relay closes and after the sweep: hum, zero, drift."""

import math
from dataclasses import dataclass, replace

import numpy as np

from analysis.conditioning.flank import open_circuit_slope_ohm
from analysis.conditioning.numerics import SIGNIFICANT, Regression, regress, waves
from analysis.conditioning.steps import Change, Check, Samples
from analysis.curves import Floats
from analysis.results import Finding
from analysis.units import format_quantity

_MAINS_HZ = (50.0, 60.0)
_MAINS_TOLERANCE = 0.025
_TWO_PERIODS_S = 0.033
_BLOCK_S = 1.001e-3
_LONGEST_REST_S = 0.25
_NEGLIGIBLE = 2e-5
"""Of Voc or Isc. An effect below this is left alone, however clean the record."""
_VOC_MISMATCH = 0.005


@dataclass(frozen=True, eq=False)
class Rest:
    """The stretches in which the cell is at or near open circuit, averaged in short blocks."""

    before: slice
    after: slice
    block: int
    time_s: Floats
    in_tail: Floats
    decay_s: float

    @classmethod
    def of(cls, samples: Samples, shortest_s: float) -> "Rest":
        layout, interval_s = samples.layout, samples.interval_s
        block = max(int(_BLOCK_S / interval_s), 1)
        longest = int(_LONGEST_REST_S / interval_s)

        def usable(count: int) -> int:
            enough = count * interval_s >= shortest_s and count >= 14 * block
            return min(count, longest) // block * block if enough else 0

        before = slice(layout.open_until - usable(layout.open_until), layout.open_until)
        after = slice(layout.tail, layout.tail + usable(layout.end - layout.tail))
        time_s = _blocks(samples.time_s, before, after, block)
        in_tail = (time_s > samples.time_s[layout.start]).astype(np.float64)
        return cls(before, after, block, time_s, in_tail, max(layout.decay_s, 2 * interval_s))

    def read(self, values: Floats) -> Floats:
        return _blocks(values, self.before, self.after, self.block)

    def parts(self) -> list[Floats]:
        return [part for part in (1 - self.in_tail, self.in_tail) if part.any()]

    def settling(self) -> list[Floats]:
        """Shapes that follow the last of the charging."""
        if not self.in_tail.any():
            return []
        age = np.maximum(self.time_s - self.time_s[self.in_tail > 0][0], 0) / self.decay_s
        decay = self.in_tail * np.exp(-np.minimum(age, 100))
        return [decay, age * decay, decay**2]

    def flicker(self, mains_hz: float) -> list[Floats]:
        """Lamp ripple, which the capacitor loads in the tail but not before."""
        orders = self.resolved(mains_hz, (2, 4))
        return [part * w for part in self.parts() for w in waves(self.time_s, mains_hz, orders)]

    def background(self, mains_hz: float) -> list[Floats]:
        lines = [part * shape for part in self.parts() for shape in (1.0, self.time_s)]
        return [*lines, *self.settling(), *self.flicker(mains_hz)]

    def resolved(self, mains_hz: float, orders: tuple[int, ...]) -> list[int]:
        interval_s = float(self.time_s[1] - self.time_s[0])
        return [order for order in orders if order * mains_hz * interval_s < 0.45]


def _blocks(values: Floats, before: slice, after: slice, block: int) -> Floats:
    return np.concatenate((values[before], values[after])).reshape(-1, block).mean(axis=1)


def remove_hum(samples: Samples) -> Change:
    rest = Rest.of(samples, shortest_s=0.015)
    span_s = rest.time_s.size * rest.block * samples.interval_s
    if span_s < _TWO_PERIODS_S or rest.time_s.size < 30 or samples.interval_s > 4e-3:
        text = (
            "The record rests for under two mains periods. Record 100 ms before the relay closes."
        )
        return Change(text, possible=False, findings=(Check.HUM.unknown(text),))
    voc_v, isc_a = float(np.abs(samples.voltage_v).max()), samples.layout.isc_a
    mains_hz = _mains_frequency_hz(rest, samples)
    pickup = _Pickup(rest, samples.time_s, mains_hz)
    on_v, size_v = pickup.on(samples.voltage_v, voc_v)
    on_i, size_a = pickup.on(samples.current_a, isc_a)
    size_a = 0.0 if samples.current_derived else size_a
    if not size_v and not size_a:
        text = "No pickup at 50 or 60 Hz stands out of the noise."
        return Change(text, findings=(Check.HUM.passed(text),))
    monitor = samples.monitor
    if monitor is not None:
        level = abs(float(monitor.mean()))
        monitor = monitor - pickup.on(monitor, level)[0]
    found = (
        f"{format_quantity(size_v, 'V', digits=2)} and {format_quantity(size_a, 'A', digits=2)} "
        f"of pickup at {mains_hz:.2f} Hz"
    )
    advice = Check.HUM.warns(f"There is {found}. Twist the pairs and keep to one ground tie.")
    share = max(size_v / voc_v, size_a / isc_a / 10)
    text = f"Subtracted {found}."
    cleaned = replace(
        samples,
        voltage_v=samples.voltage_v - on_v,
        current_a=samples.current_a - on_i,
        monitor=monitor,
        mains_hz=mains_hz,
    )
    return Change(
        text,
        cleaned,
        findings=(advice if share > 0.01 else Check.HUM.passed(text),),
        if_off=(advice if share > 1e-4 else Check.HUM.passed(f"There is only {found}."),),
    )


def _mains_frequency_hz(rest: Rest, samples: Samples) -> float:
    """The frequency near 50 or 60 Hz that best explains both channels.

    A tenth of a hertz shifts the phase at the knee enough to cost 2 % of Rs, so it is fitted.
    """
    channels = np.array([rest.read(samples.voltage_v), rest.read(samples.current_a)])
    channels -= channels.mean(axis=1, keepdims=True)
    candidates = [_scan(rest, channels, nominal_hz, _MAINS_TOLERANCE) for nominal_hz in _MAINS_HZ]
    _, rough_hz = min(candidates)
    return _scan(rest, channels, rough_hz, _MAINS_TOLERANCE / 5)[1]


def _scan(rest: Rest, channels: Floats, centre_hz: float, spread: float) -> tuple[float, float]:
    """The least misfit on a grid of frequencies, and where a parabola puts it."""
    basis, _ = np.linalg.qr(np.array(rest.background(centre_hz)).T)
    grid_hz = centre_hz * (1 + spread * np.linspace(-1, 1, 11))
    cos, sin = waves(np.outer(grid_hz, rest.time_s), 1.0, (1,))
    left, cos, sin = (x - x @ basis @ basis.T for x in (channels, cos, sin))
    cc, ss, cs = (cos * cos).sum(1), (sin * sin).sum(1), (cos * sin).sum(1)
    on_cos, on_sin = left @ cos.T, left @ sin.T
    explained = (ss * on_cos**2 - 2 * cs * on_cos * on_sin + cc * on_sin**2) / np.maximum(
        cc * ss - cs**2, 1e-12
    )
    unexplained = np.maximum((left**2).sum(1, keepdims=True) - explained, 1e-30)
    misfit = (unexplained / unexplained.min(axis=1, keepdims=True)).sum(0)
    best = int(np.clip(np.argmin(misfit), 1, misfit.size - 2))
    low, middle, high = misfit[best - 1 : best + 2]
    bend = low - 2 * middle + high
    shift = float(np.clip((low - high) / (2 * bend), -1, 1)) if bend > 0 else 0.0
    score = float(np.log(unexplained[:, best]).sum())
    return score, float(grid_hz[best] + shift * (grid_hz[1] - grid_hz[0]))


class _Pickup:
    """Finds the odd harmonics of the mains in a channel. The even ones belong to the lamp."""

    def __init__(self, rest: Rest, time_s: Floats, mains_hz: float) -> None:
        self._rest = rest
        orders = rest.resolved(mains_hz, (1, 3, 5))
        self._columns = [*waves(rest.time_s, mains_hz, orders), *rest.background(mains_hz)]
        self._waves = waves(time_s, mains_hz, orders)
        cycles = np.array(orders) * mains_hz * (rest.time_s[1] - rest.time_s[0])
        self._block_gains = np.sinc(cycles) / np.sinc(cycles / rest.block)

    def on(self, values: Floats, level: float) -> tuple[Floats, float]:
        """Those that stand out, over the whole record, and the largest amplitude."""
        fit = regress(self._columns, self._rest.read(values))
        pickup, largest = np.zeros_like(values), 0.0
        for index, gain in enumerate(self._block_gains):
            pair = slice(2 * index, 2 * index + 2)
            cos, sin = fit.values[pair] / gain
            size = math.hypot(cos, sin)
            if size > max((SIGNIFICANT + 0.5) * fit.errors[pair].max(), _NEGLIGIBLE * level):
                pickup += cos * self._waves[2 * index] + sin * self._waves[2 * index + 1]
                largest = max(largest, size)
        return pickup, largest


def remove_zero(samples: Samples) -> Change:
    layout = samples.layout
    before = slice(0, layout.open_until)
    offset_v = 0.0
    if layout.open_until >= 3:
        offset_a, source = _offset(samples.current_a[before], layout.isc_a), "the relay open"
        if layout.senses_capacitor and not samples.acquisition.precharge_v:
            offset_v = float(samples.voltage_v[before].mean())
    else:
        settled_s = samples.time_s[min(layout.tail, layout.end - 1)] + 8 * layout.decay_s
        settled = samples.current_a[int(np.searchsorted(samples.time_s, settled_s)) : layout.end]
        if settled.size < 10 or layout.tail == layout.end:
            return Change("The record never shows the current at rest.", possible=False)
        offset_a, source = _offset(settled, 10 * layout.isc_a), "the capacitor full"
    if not offset_a and not offset_v:
        return Change(f"The current reads zero with {source}.")
    text = f"Subtracted {format_quantity(offset_a, 'A', digits=3)}, read with {source}."
    if offset_v:
        text += (
            " The voltage is sensed across the capacitor, which is assumed to have been empty: "
            f"subtracted {format_quantity(offset_v, 'V', digits=3)}."
        )
    voltage_v, current_a = samples.voltage_v - offset_v, samples.current_a - offset_a
    return Change(text, replace(samples, voltage_v=voltage_v, current_a=current_a))


def _offset(resting: Floats, level: float) -> float:
    mean = float(resting.mean())
    error = float(resting.std(ddof=1)) / math.sqrt(resting.size)
    return mean if abs(mean) > max(2 * error, _NEGLIGIBLE * level) else 0.0


def remove_drift(samples: Samples) -> Change:
    layout = samples.layout
    if layout.senses_capacitor or samples.sound(slice(0, layout.open_until)).size < 3:
        text = "The record does not show Voc before the relay closes."
        return Change(text, possible=False, findings=(Check.DRIFT.unknown(text),))
    voc_v = samples.voltage_v + open_circuit_slope_ohm(samples) * samples.current_a
    slope_v_s = _drift_v_s(samples, voc_v)
    ramp_v = slope_v_s * (samples.time_s - samples.time_s[layout.start])
    mismatch = _voc_mismatch(samples, voc_v - ramp_v)
    if not slope_v_s:
        text = "No steady change of Voc stands out of the noise."
        return Change(text, findings=(mismatch or Check.DRIFT.passed(text),))
    rate = f"{format_quantity(slope_v_s, 'V', digits=2)}/s"
    advice = f"Voc drifts by {rate}. Let the cell's temperature settle, or sweep faster."
    # 0.01 % of Voc during the charge is worth about 1 % of Rs.
    matters = abs(ramp_v[layout.tail - 1]) > 1e-4 * abs(voc_v[0])
    text = f"Subtracted a drift of {rate}."
    return Change(
        text,
        replace(samples, voltage_v=samples.voltage_v - ramp_v),
        findings=(
            mismatch or (Check.DRIFT.warns(advice) if matters else Check.DRIFT.passed(text)),
        ),
        if_off=(mismatch or Check.DRIFT.warns(advice),),
    )


def _drift_v_s(samples: Samples, voc_v: Floats) -> float:
    """The pre-trigger's slope, made more precise by the tail if that lies on the same line."""
    rest = Rest.of(samples, shortest_s=_TWO_PERIODS_S)
    before = rest.in_tail == 0
    if not before.any():
        return 0.0
    levels = rest.read(voc_v)

    def line(mains_hz: float, rows: Floats | slice, extra: list[Floats]) -> Regression:
        hum = waves(rest.time_s, mains_hz, rest.resolved(mains_hz, (1,)))
        columns = [rest.time_s, np.ones_like(levels), *hum, *rest.flicker(mains_hz), *extra]
        return regress([column[rows] for column in columns], levels[rows])

    choices = (samples.mains_hz,) if samples.mains_hz else _MAINS_HZ
    head = slice(0, int(before.sum()))
    alone, mains_hz = min(((line(f, head, []), f) for f in choices), key=lambda x: x[0].scatter)
    span_s = float(np.ptp(rest.time_s[head]))
    if not alone.significant(0) or abs(alone.values[0]) * span_s < _NEGLIGIBLE * abs(levels[0]):
        return 0.0
    joint = line(mains_hz, slice(None), rest.settling())
    agrees = abs(joint.values[0] - alone.values[0]) < 3 * alone.errors[0]
    return float((joint if agrees else alone).values[0])


def _voc_mismatch(samples: Samples, voc_v: Floats) -> Finding | None:
    layout = samples.layout
    after = voc_v[samples.sound(slice((layout.tail + layout.end) // 2, layout.end))]
    before = voc_v[samples.sound(slice(0, layout.open_until))]
    if not after.size:
        after = voc_v[layout.end - 3 : layout.end]
        if after.mean() < before.mean():
            return None  # Merely unfinished.
    error_v = before.std() * math.sqrt(1 / before.size + 1 / after.size)
    if abs(after.mean() - before.mean()) < _VOC_MISMATCH * before.mean() + SIGNIFICANT * error_v:
        return None
    return Check.DRIFT.warns(
        f"Voc reads {format_quantity(before.mean(), 'V')} before the relay closes, but the sweep "
        f"ends at {format_quantity(after.mean(), 'V')}. Either light or temperature drifted, or "
        "closing the relay shifted the voltage reference: check the ground tie and sweep again."
    )
