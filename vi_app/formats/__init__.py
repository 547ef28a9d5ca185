"""Reading any laboratory's table, and writing SolarVI's own."""

from vi_app.formats.hints import ImportHints
from vi_app.formats.reading import read_records

__all__ = ["ImportHints", "read_records"]
