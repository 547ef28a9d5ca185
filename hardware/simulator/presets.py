"""Simulated devices, each on a rig that suits it. All are synthetic, with typical values."""

from dataclasses import replace

from analysis.modules.design import Defect, StringDesign
from hardware.profile import BenchProfile, Limits, Sweeping
from hardware.simulator.settings import Device, Simulation
from hardware.wiring import Circuit, Outputs

_TWO_DIODE = Device(0.095, 1.05e-11, 1.0, 0.135, 130.0, i02_a=6.897e-7)
_LARGE = Device(9.8, 1.5e-10, 1.04, 0.0045, 60.0, area_cm2=244.0, lifetime_s=100e-6)
_MODULE = Device(5.0, 2e-8, 1.2, 0.3, 1000.0, cells=36, area_cm2=156.0)
_SHADED = StringDesign(cells=36, cells_per_diode=18, defects=(Defect(position=7, shade=0.5),))

_MODULE_RIG = BenchProfile(
    circuit=Circuit(0.05, (2.2e-3, 15e-3, 47e-3), 4.7, divider=11.0, divider_ohm=11e3),
    outputs=Outputs(bias_gain=4.0),
    limits=Limits(voltage_v=50.0, current_a=120.0, reverse_v=22.0, reverse_power_w=130.0),
)


def _preset(name: str, device: Device, rig: BenchProfile) -> tuple[str, BenchProfile]:
    return name, replace(rig, name=f"Simulator: {name}", simulation=Simulation(device))


PRESETS = dict(
    (
        ("Lab cell, 3 cm²", BenchProfile()),
        _preset(
            "Modern cell, 244 cm²",
            _LARGE,
            # Its long lifetime asks for a slow sweep, and so for supercapacitors.
            BenchProfile(
                circuit=Circuit(0.005, (0.47, 1.5, 4.7), 0.015, stray_ohm=0.008),
                limits=Limits(voltage_v=2.7, current_a=200.0, reverse_power_w=12.0),
                sweeping=Sweeping(charge_time_s=0.3),
            ),
        ),
        _preset(
            "Two-diode cell",
            _TWO_DIODE,
            # With so low an Rs, the cell's own charge would add 0.7 % on 10 mF.
            BenchProfile(
                circuit=Circuit(capacitors_f=(4.7e-3, 33e-3, 100e-3), bleed_ohm=1.0),
                limits=Limits(current_a=8.0),
                sweeping=Sweeping(charge_time_s=0.2),
            ),
        ),
        _preset("Shunted cell", Device(rsh_ohm=20.0), BenchProfile()),
        _preset("Module, 36 cells", _MODULE, _MODULE_RIG),
        _preset(
            "Shaded module",
            Device.of_string(_SHADED),
            # Its bypass diodes would short any deeper bias.
            replace(_MODULE_RIG, limits=replace(_MODULE_RIG.limits, reverse_v=0.6)),
        ),
    )
)
"""By name. The first is the default profile."""
