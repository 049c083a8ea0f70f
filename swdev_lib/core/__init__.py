"""The mathematics. It needs NumPy and SciPy only."""
