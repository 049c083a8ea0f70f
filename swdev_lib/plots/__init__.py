"""Charts: described as data, then drawn in one style for notebooks, files and explorers alike."""

from .chart import Chart
from .figures import Figures, NothingToShow, listing, note, say

__all__ = ["Chart", "Figures", "NothingToShow", "listing", "note", "say"]
