"""What a session knows about its records, apart from their samples."""

from dataclasses import dataclass

from analysis.curves import Conditions, Kind
from analysis.parameters import Validated, parameter


@dataclass(frozen=True)
class Entry:
    """One record in the list. The first five fields can be edited; the record itself cannot."""

    name: str
    device: str
    conditions: Conditions
    note: str
    excluded: bool
    id: int
    kind: Kind
    added_utc: str
    source: str
    """The bench or the file that it came from."""
    version: str
    """Of the program that stored it."""


@dataclass(frozen=True)
class About(Validated):
    operator: str = parameter("", "Operator")
    notes: str = ""
