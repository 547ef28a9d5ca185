"""SolarVI from Python."""
