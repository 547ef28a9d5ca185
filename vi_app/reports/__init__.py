"""Reports: sections gathered from a session, set as HTML or PDF."""
