"""From the files that a team keeps to a fitted model."""
