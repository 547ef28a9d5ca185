"""Setting a bench up: its settings, wiring diagram, calibrations and check."""
