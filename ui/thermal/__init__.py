"""The Thermal tab."""
