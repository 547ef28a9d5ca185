"""What a profile for a real bench must state, and what its silence means."""

from typing import Any

from analysis.errors import InputError
from analysis.parameters import to_plain
from hardware.profile import Backend
from hardware.wiring import NOT_WIRED

Tables = dict[str, Any]

_NEEDED = {
    Backend.NIDAQMX: ("daq.device", "inputs.voltage", "circuit.capacitors_f", "circuit.bleed_ohm"),
    Backend.KEITHLEY: ("keithley.address",),
}
_NEEDED_WITH = {
    "inputs.current": ("circuit.sense_ohm",),
    "inputs.temperature": ("thermometer.kind",),
    "inputs.irradiance": ("light_sensor.kind", "light_sensor.one_sun_v"),
}
"""No default can stand in for these: a guess would scale every reading of that input."""


def completed(stated: Tables, name: str) -> Tables:
    """A profile's tables, with each part that a real bench leaves out entered as not wired."""
    backend = stated.get("backend")
    if backend is None and (_value(stated, "daq.device") or _value(stated, "keithley.address")):
        raise InputError(
            'It names an instrument but no back end. Add backend = "nidaqmx" or "keithley" '
            'at the top, or "simulator" to rehearse it.',
            "backend",
        )
    if backend not in list(_NEEDED):
        return stated
    _refuse_gaps(stated, Backend(backend))
    absent = {**to_plain(NOT_WIRED), "circuit": {"sense_ohm": 0.0, "four_wire": False}}
    tables = {"name": name, **absent, **stated}
    for table, keys in absent.items():
        if isinstance(tables[table], dict):
            tables[table] = keys | tables[table]
    return tables


def _refuse_gaps(stated: Tables, backend: Backend) -> None:
    needed = list(_NEEDED[backend])
    if backend is Backend.NIDAQMX:
        needed += [
            key for part, keys in _NEEDED_WITH.items() for key in keys if _value(stated, part)
        ]
    if gaps := [key for key in needed if _value(stated, key) is None]:
        raise InputError(
            f"A real bench must state {', '.join(gaps)}. Add that, or check its spelling."
        )


def _value(stated: Tables, dotted: str) -> object:
    table, _, key = dotted.partition(".")
    return stated[table].get(key) if isinstance(stated.get(table), dict) else None
