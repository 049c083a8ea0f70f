"""Sliders for any chart, in JupyterLab."""

from .controls import Slider
from .explorer import Explorer

__all__ = ["Explorer", "Slider"]
