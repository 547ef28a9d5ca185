"""The exercise panel and the help window."""
