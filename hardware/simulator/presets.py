"""Simulated devices, each on a rig that suits it. All are synthetic, with typical values."""

import math
from dataclasses import replace

from analysis.modules.design import Defect, StringDesign
from hardware.profile import BenchProfile, Sweeping
from hardware.simulator.settings import Device

_DEVICES = {
    "Lab cell": Device(),
    "Large cell": Device(9.8, 1.5e-10, 1.04, 0.0045, 60.0, area_cm2=244.0, lifetime_s=100e-6),
    "Two-diode cell": Device(0.095, 1.05e-11, 1.0, 0.135, 130.0, i02_a=6.897e-7),
    "Shunted cell": Device(rsh_ohm=20.0),
    "36-cell module": Device(5.0, 2e-8, 1.2, 0.3, 1000.0, cells=36, area_cm2=156.0),
    "Shaded module": Device.of_string(
        StringDesign(cells=36, cells_per_diode=18, defects=(Defect(position=7, shade=0.5),))
    ),
}
_E6 = (1.0, 1.5, 2.2, 3.3, 4.7, 6.8, 10.0)
_SENSE_V, _STRAY_V = 0.047, 0.013
_OWN_CHARGE_BIAS = 1 / 300
_SLOWEST_CHARGE_S = 0.35
_BLEED_LAG_S = 0.022
_DIVIDER, _DIVIDER_OHM = 11.0, 11e3
_BYPASS_DIODE_V = 0.3


def suited_profile(device: Device, base: BenchProfile | None = None) -> BenchProfile:
    """The base, or the default simulator, with this device and the parts that suit it.

    Its wiring, faults, seed and pace stay, and so does the absence of a sense resistor.
    """
    base = base or BenchProfile()
    model = device.model()
    isc_a, voc_v = max(model.isc_a, 1e-6), max(model.voc_v, 0.05)
    seconds_per_farad = 1.2 * voc_v / isc_a
    # A long lifetime or a low Rs asks for a slow sweep, or the cell's own charge shows in Rs.
    slow_f = device.lifetime_s / (_OWN_CHARGE_BIAS * max(device.rs_ohm, 1e-9))
    usual_s = Sweeping().charge_time_s
    charge_s = min(max(slow_f * seconds_per_farad, usual_s), _SLOWEST_CHARGE_S)
    capacitance_f = min(max(_stocked(charge_s / seconds_per_farad), 1e-8), 100.0)
    # A string can spare more volts for its loop than one cell can.
    spare = math.sqrt(device.cells)
    divided = 1.5 * voc_v > 10
    circuit = replace(
        base.circuit,
        sense_ohm=_stocked(spare * _SENSE_V / isc_a) if base.circuit.sense_ohm else 0.0,
        stray_ohm=min(_rounded(spare * _STRAY_V / isc_a), 1.0),
        capacitors_f=tuple(_rounded(capacitance_f * each) for each in (0.1, 1, 10)),
        bleed_ohm=min(max(_stocked(_BLEED_LAG_S / capacitance_f), 1e-3), 1e5),
        divider=_DIVIDER if divided else 1.0,
        divider_ohm=_rounded(_DIVIDER_OHM * max(1.0, 1 / isc_a)) if divided else 0.0,
    )
    reverse_v = min(device.cells, max(voc_v, 1.0), 60.0)
    if device.cells_per_diode:
        reverse_v = _BYPASS_DIODE_V * math.ceil(device.cells / device.cells_per_diode)
    # Under a flash the short-circuit current nears Voc/Rs.
    flash_a = min(
        max(1.85 * voc_v / max(device.rs_ohm, 1e-9), 10 * isc_a), 160 * max(device.iph_a, isc_a)
    )
    limits = replace(
        base.limits,
        voltage_v=60.0 if divided else 16.0,
        current_a=min(_rounded(flash_a), 1000.0, _rounded(9 / (circuit.sense_ohm or 1e-9))),
        reverse_v=_rounded(reverse_v),
        reverse_power_w=min(max(_rounded(2 * isc_a * reverse_v), 1.0), 1000.0),
    )
    relays = base.relays
    if len(relays.capacitors) not in (0, len(circuit.capacitors_f)):
        circuit = replace(circuit, capacitors_f=(capacitance_f,) * len(relays.capacitors))
    return replace(
        base,
        circuit=circuit,
        limits=limits,
        outputs=replace(base.outputs, bias_gain=min(float(math.ceil(voc_v / 5)), 100.0)),
        sweeping=replace(base.sweeping, charge_time_s=_rounded(charge_s)),
        simulation=replace(base.simulation, device=device),
    )


def preset_name(device: Device) -> str | None:
    """None for a device that has been edited."""
    return next((name for name, each in _DEVICES.items() if each == device), None)


def _stocked(value: float) -> float:
    """The nearest value of the E6 series."""
    decade = 10.0 ** math.floor(math.log10(value))
    return _rounded(decade * min(_E6, key=lambda each: abs(math.log(each * decade / value))))


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


PRESETS = {name: suited_profile(device) for name, device in _DEVICES.items()}
"""By name. The first is the default profile."""
