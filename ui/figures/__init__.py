"""Drawing a `Figure`: live on the screen, or on paper for reports and saved pictures."""
