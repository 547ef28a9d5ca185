"""The simulated rig as a DAQ sees it: lines in, volts out, on a virtual clock."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from analysis.constants import ONE_SUN_W_M2
from analysis.curves import Floats
from analysis.modules.lockin import spot_current_a
from hardware.bench import Chore, Request
from hardware.port import Abilities, Scan, Stream, Timing, Waveform
from hardware.profile import BenchProfile
from hardware.simulator.circuit import Network
from hardware.simulator.sampling import Converter, granted_timing
from hardware.simulator.settings import Device, Faults, WiringFault
from hardware.simulator.surroundings import Surroundings
from hardware.wiring import Input, Relay

CARD = Abilities((0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0), 2e6, 1e6, output_rate_hz=1e6)
_MONITOR_V_PER_SUN = 0.05
_RELAY_DELAY_S, _MOSFET_DELAY_S, _HAND_DELAY_S = 8e-3, 2e-4, 0.4
_BOUNCING_S = 1.6e-3
_HUM_SHARE_ON_CURRENT = 0.2
_CHOPPED_SHARE, _CHOPPER_V = 0.01, 5.0
_FAST_INPUTS = {Input.VOLTAGE, Input.CURRENT, Input.MONITOR}


class SimulatedRig:
    """A `Port`. What the profile leaves to be done by hand, it does when told of it."""

    def __init__(self, profile: BenchProfile, abilities: Abilities = CARD) -> None:
        self.abilities = abilities
        self._profile = profile
        self._rng = np.random.default_rng(profile.simulation.seed)
        self._surroundings = Surroundings(profile.simulation.faults, profile.daq.mains_hz)
        self.network = Network(profile, self._surroundings)
        self.network.advance(self._rng.uniform(0.0, 1.0), None, math.inf)  # A phase for the mains.
        self.energised: set[str] = set()
        self.outputs_v = dict.fromkeys(profile.outputs.channels, 0.0)
        self._inputs = {profile.inputs.channel(each): each for each in Input}
        self._spot_cell, self._chopper_hz = -1, 0.0

    @property
    def _faults(self) -> Faults:
        return self._surroundings.faults

    def set_lines(self, levels: Mapping[str, bool]) -> None:
        relays = self._profile.relays
        for line, high in levels.items():
            on = high != (line in relays.active_low)
            if on == (line in self.energised):
                continue
            _toggle(self.energised, line, on)
            if line in relays.capacitors:
                chosen, index = self.network.switches.capacitors, relays.capacitors.index(line)
                self.network.after(_RELAY_DELAY_S, partial(_toggle, chosen, index, on))
            else:
                relay = next(each for each in Relay if relays.line(each) == line)
                self._throw(relay, on, self._delay_s(relay, on))

    def set_output(self, channel: str, volts: float) -> None:
        outputs, now_s = self._profile.outputs, self.network.time_s
        self.outputs_v[channel] = volts
        if channel == outputs.bias:
            self._drive_bias(lambda time_s: volts * outputs.bias_gain)
        elif channel == outputs.lamp:
            span_v = outputs.lamp_one_sun_v - outputs.lamp_dark_v
            self._surroundings.set_lamp(now_s, (volts - outputs.lamp_dark_v) / span_v)
        elif channel == outputs.thermostat:
            setpoint_c = (volts - outputs.thermostat_zero_v) / outputs.thermostat_v_k
            self._surroundings.set_thermostat(now_s, setpoint_c)

    def timing_of(self, scan: Scan) -> Timing:
        return granted_timing(scan, self.abilities, self._faults, self._profile.inputs.voltage)

    @contextmanager
    def acquire(self, scan: Scan) -> Iterator[Stream]:
        timing, start_s = self.timing_of(scan), self.network.time_s
        inputs = [self._inputs[channel] for channel in scan.channels]
        watched = not _FAST_INPUTS.isdisjoint(inputs)
        longest_s = 1 / (60 * self._profile.daq.mains_hz) if self._faults.ripple else 5e-3
        waveform, spot_drive = scan.waveform, self._chopped if self._chopper_hz else None
        if waveform is not None and timing.waveform_rate_hz is not None:
            played = partial(_played, waveform, timing.waveform_rate_hz, start_s)
            if waveform.channel == self._profile.outputs.bias:
                longest_s = min(longest_s, 1 / timing.waveform_rate_hz)
                self._drive_bias(lambda time_s: float(played(time_s)) * self._bias_gain)
            else:
                spot_drive = partial(self._led, played)
        spot = self._spot(spot_drive) if Input.REFERENCE in inputs else None
        shortest_s = 0.5 / timing.rate_hz if watched else None

        def signals(instants_s: Floats, until_s: float) -> Floats:
            self._rattle_contact(until_s)
            nodes = self.network.advance(until_s, shortest_s, longest_s).T
            rows = zip(inputs, instants_s, strict=True)
            return np.array([self._signal(which, row, nodes, spot) for which, row in rows])

        self._surroundings.recording_since_s = start_s if watched else None
        try:
            yield Converter(timing, start_s, signals, self._faults, self._rng)
        finally:
            self._surroundings.recording_since_s = None
            if waveform is not None:
                self.set_output(waveform.channel, float(waveform.volts[-1]))

    def wait(self, seconds: float) -> float:
        self.network.advance(self.network.time_s + seconds, None, math.inf)
        return seconds

    def remarks(self) -> tuple[str, ...]:
        return ()

    def carry_out(self, change: Request | Device | Faults) -> None:
        if isinstance(change, Device):
            self.network.mount(change)
        elif isinstance(change, Faults):
            self._surroundings.faults = change
            self.network.switches.contact_ohm = 0.0
        else:
            self._do_by_hand(change.chore, change.value)

    def close(self) -> None:
        """There is nothing to let go of."""

    def _do_by_hand(self, chore: Chore, value: float) -> None:
        switches, now_s = self.network.switches, self.network.time_s
        match chore:
            case Chore.LIGHT:
                self._surroundings.set_lamp(now_s, value / ONE_SUN_W_M2)
            case Chore.TEMPERATURE:
                self._surroundings.set_thermostat(now_s, value)
            case Chore.SWITCH:
                self._throw(Relay.SWEEP, bool(value), _HAND_DELAY_S * value)
            case Chore.CAPACITOR:
                switches.capacitors = {int(value)}
            case Chore.LOAD:
                switches.load_ohm = value
            case Chore.SPOT:
                self._spot_cell = int(value)
            case Chore.CHOPPER:
                self._chopper_hz = value
            case Chore.PROBES:
                switches.probes_shorted = bool(value)

    @property
    def _bias_gain(self) -> float:
        return self._profile.outputs.bias_gain

    def _drive_bias(self, volts_at: Callable[[float], float]) -> None:
        self.network.after(0.0, partial(setattr, self.network, "bias_v", volts_at))

    def _delay_s(self, relay: Relay, on: bool) -> float:
        if relay is Relay.FLASH or (relay is Relay.SOURCE and self._profile.relays.fast_source):
            return _MOSFET_DELAY_S * self._rng.uniform(1.0, 2.0)
        # Letting go takes longer than any bounce, so that the last command always wins.
        return _RELAY_DELAY_S * (self._rng.uniform(0.6, 0.8) if on else 1.0)

    def _throw(self, relay: Relay, on: bool, delay_s: float) -> None:
        network = self.network
        if relay is Relay.FLASH:
            if on:
                network.after(delay_s, lambda: self._surroundings.flash(network.time_s))
            return
        if relay is Relay.SWEEP and self._faults.wiring is WiringFault.STUCK_RELAY:
            return
        if not on and delay_s < _RELAY_DELAY_S:
            delay_s = max(delay_s, 2 * _MOSFET_DELAY_S * self._rng.uniform(1.0, 1.5))
        bounces = self._faults.bounces if on and relay is Relay.SWEEP else 0
        edges_s = np.sort(self._rng.uniform(0.0, _BOUNCING_S, 2 * bounces))
        for count, edge_s in enumerate((0.0, *edges_s.tolist())):
            contact = partial(_toggle, network.switches.closed, relay, on and count % 2 == 0)
            network.after(delay_s + edge_s, contact)

    def _rattle_contact(self, until_s: float) -> None:
        if not self._faults.contact_ohm:
            return
        span_s = until_s - self.network.time_s
        for delay_s in self._rng.uniform(0.0, span_s, self._rng.poisson(span_s / 5e-3)):
            ohm = self._faults.contact_ohm * self._rng.integers(2)
            change = partial(setattr, self.network.switches, "contact_ohm", float(ohm))
            self.network.after(float(delay_s), change)

    def _chopped(self, time_s: Floats) -> tuple[Floats, Floats]:
        lit = (time_s * self._chopper_hz % 1 < 0.5).astype(np.float64)
        return _CHOPPED_SHARE * lit, _CHOPPER_V * lit

    def _led(self, played: Callable[[Floats], Floats], time_s: Floats) -> tuple[Floats, Floats]:
        volts = played(time_s)
        return volts / self._profile.outputs.spot_full_v, volts

    def _spot(self, drive: "_SpotDrive | None") -> "_Spot | None":
        if drive is None:
            return None
        network, now_s = self.network, self.network.time_s
        load_ohm = self._profile.circuit.loop_ohm + network.switches.load_ohm
        shares = drive(now_s + np.linspace(0.0, 1.0, 4001))[0]
        levels = np.unique(np.append(np.linspace(shares.min(), shares.max(), 33), 0.0))
        suns, device = self._surroundings.suns(now_s), network.device
        gain_a = np.zeros_like(levels)
        if 0 <= self._spot_cell < device.cells and suns * device.iph_a > 0:
            design = device.design(suns, self._surroundings.cell_c(now_s))
            current_a = spot_current_a(design, load_ohm, self._spot_cell, levels * device.iph_a)
            gain_a = current_a - current_a[0]
        return _Spot(drive, levels, gain_a, load_ohm)

    def _signal(self, which: Input, time_s: Floats, nodes: Floats, spot: "_Spot | None") -> Floats:
        """The true volts at one input."""
        profile, faults = self._profile, self._faults
        node_s, voltage_v, current_a, capacitor_v, suns, _ = nodes
        if which in (Input.VOLTAGE, Input.CURRENT):
            gain_a = spot.gain_a(time_s) if spot else 0.0
            hum_v = faults.hum_v * np.sin(2 * np.pi * profile.daq.mains_hz * time_s)
            if which is Input.VOLTAGE:
                cell_v = (
                    np.interp(time_s, node_s, voltage_v) + (spot.load_ohm if spot else 0) * gain_a
                )
                sign = -1 if faults.wiring is WiringFault.REVERSED_VOLTAGE else 1
                return sign * cell_v / profile.circuit.divider + faults.voltage_offset_v + hum_v
            sign = -1 if faults.wiring is WiringFault.REVERSED_CURRENT else 1
            sense_ohm = sign * profile.circuit.sense_ohm * (1 + faults.sense_error)
            sense_v = sense_ohm * (np.interp(time_s, node_s, current_a) + gain_a)
            return sense_v + faults.current_offset_v + _HUM_SHARE_ON_CURRENT * hum_v
        if which is Input.CAPACITOR:
            return np.interp(time_s, node_s, capacitor_v) / profile.circuit.divider
        if which is Input.REFERENCE:
            return spot.drive(time_s)[1] if spot else np.zeros_like(time_s)
        block_c = self._surroundings.block_c(float(time_s.mean()))
        if which is Input.TEMPERATURE:
            volts = profile.thermometer.nominal_v(block_c + faults.thermometer_error_k)
            return np.full_like(time_s, volts)
        one_sun_v = _MONITOR_V_PER_SUN
        if which is Input.IRRADIANCE:
            one_sun_v = profile.light_sensor.nominal_v(ONE_SUN_W_M2, block_c)
            one_sun_v *= 1 + faults.light_sensor_error
        return one_sun_v * np.interp(time_s, node_s, suns)


_SpotDrive = Callable[[Floats], tuple[Floats, Floats]]
"""From instants to the spot's share of one sun's photocurrent, and the reference's volts."""


class _Spot:
    """What a spot adds to the current in a fixed load. The cells follow it without lag."""

    def __init__(self, drive: _SpotDrive, levels: Floats, gain_a: Floats, load_ohm: float) -> None:
        self.drive, self.load_ohm = drive, load_ohm
        self._levels, self._gain_a = levels, gain_a

    def gain_a(self, time_s: Floats) -> Floats:
        return np.asarray(np.interp(self.drive(time_s)[0], self._levels, self._gain_a))


def _played(waveform: Waveform, rate_hz: float, start_s: float, time_s: Floats | float) -> Floats:
    """The output's samples, joined by straight lines as a buffer's filter would."""
    volts = waveform.volts
    whole, part = divmod((time_s - start_s) * rate_hz, 1.0)
    index = np.int64(whole) % volts.size
    return np.asarray(volts[index] * (1 - part) + volts[(index + 1) % volts.size] * part)


def _toggle(members: set[Any], member: object, on: bool) -> None:
    if on:
        members.add(member)
    else:
        members.discard(member)
