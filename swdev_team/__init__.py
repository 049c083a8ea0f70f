"""An add-on to swdev: from a team's own tracker or log to a forecast.

Its public names are in `swdev_lib`, as `sw.read_log`, `sw.read_tracker`, `sw.fit` and so on.
"""
