"""A Keithley 2400 or 2450 source-measure unit as a bench, through PyVISA."""

from hardware.keithley.bench import KeithleyBench, open_keithley
from hardware.keithley.meter import visa_addresses

__all__ = ["KeithleyBench", "open_keithley", "visa_addresses"]
