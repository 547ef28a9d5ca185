"""The true volts that each sensor puts on its input."""

import numpy as np

from analysis.constants import ONE_SUN_W_M2
from analysis.curves import Floats
from hardware.profile import BenchProfile
from hardware.simulator.settings import WiringFault
from hardware.simulator.spot import Modulation
from hardware.simulator.surroundings import Surroundings
from hardware.wiring import Input

_MONITOR_V_PER_SUN = 0.05
_HUM_SHARE_ON_CURRENT = 0.2


class Signals:
    """Over the stretch of time that `nodes`, rows of the circuit's `Node`, cover."""

    def __init__(
        self,
        profile: BenchProfile,
        surroundings: Surroundings,
        nodes: Floats,
        spot: Modulation | None,
    ) -> None:
        self._profile, self._surroundings, self._spot = profile, surroundings, spot
        self._faults = surroundings.faults
        self._time_s, self._voltage_v, self._current_a, self._capacitor_v, self._suns, _ = nodes.T

    def volts(self, which: Input, time_s: Floats) -> Floats:
        profile, faults = self._profile, self._faults
        match which:
            case Input.VOLTAGE:
                return self._cell_v(time_s) + faults.voltage_offset_v + self._hum_v(time_s)
            case Input.CURRENT:
                hum_v = _HUM_SHARE_ON_CURRENT * self._hum_v(time_s)
                return self._sense_v(time_s) + faults.current_offset_v + hum_v
            case Input.MONITOR:
                return _MONITOR_V_PER_SUN * self._at(time_s, self._suns)
            case Input.CAPACITOR:
                return self._at(time_s, self._capacitor_v) / profile.circuit.divider
            case Input.REFERENCE:
                return self._spot.reference_v(time_s) if self._spot else np.zeros_like(time_s)
        block_c = self._surroundings.block_c(float(time_s.mean()))
        if which is Input.TEMPERATURE:
            sensed_c = block_c + faults.thermometer_error_k
            return np.full_like(time_s, profile.thermometer.nominal_v(sensed_c))
        one_sun_v = profile.light_sensor.nominal_v(ONE_SUN_W_M2, block_c)
        return one_sun_v * (1 + faults.light_sensor_error) * self._at(time_s, self._suns)

    def _cell_v(self, time_s: Floats) -> Floats:
        cell_v = self._at(time_s, self._voltage_v)
        if self._spot:
            cell_v += self._spot.added_v(time_s)
        sign = -1 if self._faults.wiring is WiringFault.REVERSED_VOLTAGE else 1
        return sign * cell_v / self._profile.circuit.divider

    def _sense_v(self, time_s: Floats) -> Floats:
        current_a = self._at(time_s, self._current_a)
        if self._spot:
            current_a += self._spot.added_a(time_s)
        sign = -1 if self._faults.wiring is WiringFault.REVERSED_CURRENT else 1
        return sign * self._profile.circuit.sense_ohm * (1 + self._faults.sense_error) * current_a

    def _hum_v(self, time_s: Floats) -> Floats:
        return self._faults.hum_v * np.sin(2 * np.pi * self._profile.daq.mains_hz * time_s)

    def _at(self, time_s: Floats, values: Floats) -> Floats:
        return np.asarray(np.interp(time_s, self._time_s, values))
