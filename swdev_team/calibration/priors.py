"""What is assumed where the log is silent. No prior depends on the log's units."""

from typing import NamedTuple

import numpy as np

from swdev_lib.core.validation import Array

K5_SPREAD = 1.2  # of ln(k5 * debugging effort / n): nine draws in ten are within a factor of 7 of the middle


class Prior(NamedTuple):
    """Factors on the two assumptions that the advice turns on."""

    finding: float = 1.0
    breeding: float = 1.0

    def k5(self, z: Array, size: float, debugging: float) -> Array:
        """From standard normal numbers. In the middle, the log's debugging would divide the errors by e."""
        return self.finding * np.exp(K5_SPREAD * z) * size / debugging


USUAL = Prior()
OTHERS = {
    "errors are a third as easy to find": Prior(finding=1 / 3),
    "errors are three times as easy to find": Prior(finding=3),
    "errors breed a third as fast": Prior(breeding=1 / 3),
    "errors breed three times as fast": Prior(breeding=3),
}
"""A conclusion that changes under any of these is the prior's, and not the log's."""
