"""Faults that a user can mend. Their text names the cause and the remedy, and is shown as it is."""

from typing import Self


class SolarVIError(Exception):
    """The base of every error that is meant to be read by the user."""


class InputError(SolarVIError, ValueError):
    """A value, curve or file that cannot be used; `field` names the parameter at fault, if any."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field

    def afresh(self) -> Self:
        """A copy without the traceback, which would keep every caller's data alive if stored."""
        bare = type(self).__new__(type(self), *self.args)
        vars(bare).update(vars(self))
        return bare


class BenchError(SolarVIError):
    """A measurement failed."""


class StorageError(SolarVIError):
    """A file could not be written. What was stored before is untouched."""
