"""Benches, their profiles and the recipes that run on them. No Qt."""
