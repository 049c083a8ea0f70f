"""The door to `compat`, which opens only when a program asks for a name that is no longer there."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

ROOT = Path(__file__).parent.parent


def _is_missing(name: str) -> bool:
    """Whether a module's name lies within one of the two packages, which has no such file."""
    path = ROOT.joinpath(*name.split("."))
    is_there = path.with_suffix(".py").is_file() or (path / "__init__.py").is_file()
    return name.startswith(("swdev_lib.", "swdev_team.")) and not is_there


class Forwarder:
    """Python asks this about every import."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Accept the old names, and no others."""
        if not (name.startswith("swdev_") and _is_missing(name)):
            return None
        from .compat import old_names

        return old_names.spec(name)


def forward_old_modules() -> None:
    """Start forwarding. The forwarder goes first, or Python would load a moved package's modules twice."""
    sys.meta_path.insert(0, Forwarder())


def former_name(module: str, name: str) -> Any:
    """A function or constant that has left its module. That module's `__getattr__` asks for it here."""
    if not name.startswith("_"):
        from .compat import old_names

        for home in old_names.FORMER_CONTENTS.get(module, ()):
            if name in vars(import_module(home)):
                return getattr(import_module(home), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
