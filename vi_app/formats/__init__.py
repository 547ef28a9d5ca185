"""Reading any laboratory's table, and writing SolarVI's own."""

from vi_app.formats.hints import ImportHints
from vi_app.formats.reading import read_records, read_tables
from vi_app.formats.writing import export_records, export_tables

__all__ = ["ImportHints", "export_records", "export_tables", "read_records", "read_tables"]
