"""What is connected to the DAQ, and where. An empty channel or line means "not wired".

A name is that of the device's own terminal ("ai0", "port0/line1", "ao0"); one on a second device
carries that device's name ("Dev2/ao0").
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from analysis.errors import InputError
from analysis.parameters import Validated, parameter


class Input(StrEnum):
    """The analog inputs, named as the fields of `Inputs`."""

    VOLTAGE = "voltage"
    CURRENT = "current"
    MONITOR = "monitor"
    CAPACITOR = "capacitor"
    TEMPERATURE = "temperature"
    IRRADIANCE = "irradiance"
    REFERENCE = "reference"


@dataclass(frozen=True)
class Inputs(Validated):
    voltage: str = parameter("ai0", "Cell voltage")
    current: str = parameter("ai1", "Sense resistor", help="Without it, I = C·dV/dt.")
    monitor: str = parameter("ai2", "Light monitor", help="A fast photodiode or cell.")
    capacitor: str = parameter("ai3", "Capacitor voltage", help="Proves that it has discharged.")
    temperature: str = parameter("ai4", "Temperature sensor")
    irradiance: str = parameter("ai5", "Light sensor")
    reference: str = parameter("ai6", "Lock-in reference", help="From the chopper or the LED.")

    def __post_init__(self) -> None:
        if not self.voltage:
            raise InputError("The cell voltage needs an input. Choose a channel.", "voltage")
        _refuse_shared((each.value, self.channel(each)) for each in Input)

    def channel(self, which: Input) -> str:
        return str(getattr(self, which.value))


class Relay(StrEnum):
    """The switches, named as the fields of `Relays`."""

    SWEEP = "sweep"
    PRECHARGE = "precharge"
    SOURCE = "source"
    LOAD = "load"
    FLASH = "flash"
    BYPASS = "bypass"


@dataclass(frozen=True)
class Relays(Validated):
    sweep: str = parameter(
        "port0/line0", "Sweep relay K1", help="Joins cell and capacitor. Empty: a hand switch."
    )
    precharge: str = parameter(
        "port0/line1", "Precharge relay K2", help="Joins the bleed resistor to the bias buffer."
    )
    capacitors: tuple[str, ...] = parameter(
        ("port0/line2", "port0/line3", "port0/line4"),
        "Capacitor relays",
        help="One line for each capacitor. With none, they are changed by hand.",
    )
    source: str = parameter(
        "port0/line5", "Source switch", help="Joins the bias buffer to the cell."
    )
    load: str = parameter("port0/line6", "Load relay", help="Joins a fixed resistor to the cell.")
    flash: str = parameter("port0/line7", "Flash trigger")
    bypass: str = parameter(
        "", "Bypass relay", help="Shorts the capacitor while a slow K1 turns on.", advanced=True
    )
    active_low: tuple[str, ...] = parameter(
        (), "Active-low lines", help="The lines whose relay pulls in at 0 V."
    )
    fast_source: bool = parameter(
        True, "The source switch is a MOSFET", help="A relay is too slow to show the voltage step."
    )
    settle_s: float = parameter(
        0.05, "Switching time", "ms", 1e-3, 2, scale=1e-3, help="With latency.", advanced=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not all(self.capacitors):
            raise InputError("Give every capacitor a line, or none of them.", "capacitors")
        named = [(each.value, self.line(each)) for each in Relay]
        _refuse_shared([*named, *(("capacitors", line) for line in self.capacitors)])
        for line in self.active_low:
            if line not in self.lines:
                raise InputError(
                    f"“{line}” is marked active-low, but no relay is on it. Check its name.",
                    "active_low",
                )

    def line(self, which: Relay) -> str:
        return str(getattr(self, which.value))

    @property
    def lines(self) -> tuple[str, ...]:
        """Every wired line."""
        return tuple(line for line in (*map(self.line, Relay), *self.capacitors) if line)


@dataclass(frozen=True)
class Outputs(Validated):
    bias: str = parameter("ao0", "Bias buffer", help="For precharge, dark, reverse and a.c.")
    lamp: str = parameter("ao1", "Lamp supply", help="Empty: the lamp is set by hand.")
    thermostat: str = parameter("ao2", "Thermostat", help="Empty: it is set by hand.")
    spot: str = parameter("ao3", "Lock-in LED", help="Empty: a chopper modulates the spot.")
    bias_gain: float = parameter(
        1.0, "Buffer gain", "V/V", 0.01, 100, help="Volts at the cell for one at the output."
    )
    remote_sense: bool = parameter(
        True, "The buffer senses at the cell", help="It then holds the cell at 0 V under a flash."
    )
    lamp_dark_v: float = parameter(0.0, "Lamp off at", "V", -10, 10, advanced=True)
    lamp_one_sun_v: float = parameter(4.0, "1000 W/m² at", "V", -10, 10, advanced=True)
    lamp_max_w_m2: float = parameter(2000.0, "Brightest level", "W/m²", 1, 20_000, advanced=True)
    thermostat_zero_v: float = parameter(0.0, "0 °C at", "V", -10, 10, advanced=True)
    thermostat_v_k: float = parameter(
        0.05, "Thermostat scale", "mV/K", 1e-3, 1, scale=1e-3, advanced=True
    )
    spot_full_v: float = parameter(5.0, "Full LED drive at", "V", 0.1, 10, advanced=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        _refuse_shared((name, getattr(self, name)) for name in OUTPUTS)
        if self.lamp_one_sun_v == self.lamp_dark_v:
            raise InputError("The lamp needs different voltages for on and off.", "lamp_one_sun_v")

    @property
    def channels(self) -> tuple[str, ...]:
        """Every wired output."""
        return tuple(channel for name in OUTPUTS if (channel := getattr(self, name)))


OUTPUTS = ("bias", "lamp", "thermostat", "spot")
"""The fields of `Outputs` that name a channel."""


@dataclass(frozen=True)
class Circuit(Validated):
    sense_ohm: float = parameter(
        0.47, "Sense resistor", "Ω", 0, 1e5, help="0 for none: then I = C·dV/dt."
    )
    capacitors_f: tuple[float, ...] = parameter(
        (1e-3, 10e-3, 100e-3), "Capacitors", "mF", 1e-9, 1000, scale=1e-3
    )
    bleed_ohm: float = parameter(2.2, "Bleed resistor", "Ω", 1e-3, 1e5)
    divider: float = parameter(
        1.0, "Voltage divider", ": 1", 1, 1000, help="11 for 10 kΩ over 1 kΩ; 1 for none."
    )
    divider_ohm: float = parameter(
        0.0, "Divider resistance", "Ω", 0, 1e9, help="Of both resistors together; 0 for none."
    )
    four_wire: bool = parameter(True, "Four wires", help="V is sensed on contacts of its own.")
    lead_ohm: float = parameter(
        0.0, "Lead resistance", "mΩ", 0, 100, scale=1e-3, help="Subtracted with two wires."
    )
    stray_ohm: float = parameter(
        0.13, "Wires, relay and ESR", "Ω", 1e-4, 1e3, help="A rough value will do.", advanced=True
    )
    voltage_zero_v: float = parameter(
        0.0, "Zero of the voltage input", "mV", -0.5, 0.5, scale=1e-3, advanced=True
    )
    current_zero_v: float = parameter(
        0.0, "Zero of the current input", "mV", -0.5, 0.5, scale=1e-3, advanced=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.capacitors_f:
            raise InputError("The bench needs a capacitor. Enter at least one.", "capacitors_f")

    @property
    def loop_ohm(self) -> float:
        return self.sense_ohm + self.stray_ohm

    @property
    def divider_s(self) -> float:
        return 1 / self.divider_ohm if self.divider_ohm else 0.0


def _refuse_shared(uses: Iterable[tuple[str, str]]) -> None:
    seen = set()
    for field, terminal in uses:
        if terminal and terminal.lower() in seen:
            raise InputError(f"“{terminal}” is used twice. Give each part its own.", field)
        seen.add(terminal.lower())


NOT_WIRED: dict[str, Any] = {
    "inputs": Inputs(**{each.value: "" for each in Input if each is not Input.VOLTAGE}),
    "relays": Relays("", "", (), source="", load="", flash="", fast_source=False),
    "outputs": Outputs(bias="", lamp="", thermostat="", spot="", remote_sense=False),
}
"""Where a real bench starts, by the profile's table. The classes' defaults are the simulator's."""
