from hardware.simulator.tray import string_profile

__all__ = ["string_profile"]
