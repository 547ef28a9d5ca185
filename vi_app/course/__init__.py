"""Guided exercises and the unknown cell, for a lab course. No Qt."""
