"""Modules that have moved since a release. Programs that import them by their old names keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_loader
from types import ModuleType

MOVED = {
    "swdev_lib.calibration.advice": "swdev_lib.report.advice",
    "swdev_lib.calibration.cells": "swdev_lib.files.cells",
    "swdev_lib.calibration.dates": "swdev_lib.files.dates",
    "swdev_lib.calibration.reading": "swdev_lib.files.reading",
    "swdev_lib.calibration.rows": "swdev_lib.files.rows",
    "swdev_lib.calibration.tables": "swdev_lib.files.tables",
    "swdev_lib.calibration.text": "swdev_lib.files.text",
    "swdev_lib.plots.project": "swdev_lib.report.charts",
}


class Forwarder:
    """Python asks this about every import that it cannot find by itself."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Accept the old names, and no others."""
        if name not in MOVED:
            return None
        return spec_from_loader(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Let Python make an empty module, which `exec_module` then replaces."""

    def exec_module(self, module: ModuleType) -> None:
        """Make the old name stand for the very same module as the new one."""
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def forward_old_names() -> None:
    """Start forwarding. Nothing is imported until an old name is asked for."""
    sys.meta_path.append(Forwarder())
