"""From a table to rates and forecasts. Nothing here knows any files."""
