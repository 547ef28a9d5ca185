"""The front panel: it shows values and emits signals, and opens no file or device."""
