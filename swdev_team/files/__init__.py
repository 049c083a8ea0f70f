"""From the files that a team keeps to clean tables. Nothing here knows any statistics."""
