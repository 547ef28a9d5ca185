"""The capacitor bench: its safe sequence and every measuring mode, over any `Port`."""
