"""The NI-DAQmx port. The `nidaqmx` package is imported only once a device is asked for."""
