"""The ways to find Rs. `registry` lists them all; `base` says what a method is."""
