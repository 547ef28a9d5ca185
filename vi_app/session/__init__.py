"""Sessions: one SQLite file with the raw records, the settings and the results as they were."""

from vi_app.session.database import SUFFIX, is_session
from vi_app.session.entries import About, Entry
from vi_app.session.store import Session

__all__ = ["SUFFIX", "About", "Entry", "Session", "is_session"]
