"""Controls shared by every tab."""
