"""Temperature: how Rs moves with it, where in the cell Rs arises, and moving curves across it."""
