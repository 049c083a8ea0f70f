"""Sliders for any chart, in JupyterLab."""

from .explorer import Explorer, Slider

__all__ = ["Explorer", "Slider"]
