"""The notebooks as files: finding them, copying them out and storing them without noise."""

import ast
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from ..core.validation import unknown

PACKAGE = Path(__file__).resolve().parent.parent
HOME = PACKAGE / "notebooks" if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent / "notebooks"
"""The suite: inside the package when installed from a wheel, beside it in a clone."""

EXAMPLE_LOG = HOME / "example_log_simulated.csv"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def find(folder: Path = HOME, only: Sequence[str] = ()) -> list[Path]:
    """The notebooks in `folder`, or those that `only` names in full, in part or by appendix letter."""
    paths = {path.stem: path for path in sorted(folder.glob("*.ipynb"), key=lambda p: rank(p.stem))}
    if not paths:
        raise ValueError(f"There are no notebooks in {folder}.")
    chosen = set()
    for wanted in only:
        name = Path(wanted).name.removesuffix(".ipynb")
        part = f"appendix_{name.lower()}_" if len(name) == 1 else name.lower()
        matches = [name] if name in paths else [stem for stem in paths if part in stem.lower()]
        if len(matches) > 1:
            raise ValueError(f"{wanted!r} could be any of these notebooks: {', '.join(matches)}.")
        if not matches:
            raise unknown("notebook", wanted, paths)
        chosen.add(matches[0])
    return [path for stem, path in paths.items() if stem in chosen or not only]


def rank(stem: str) -> tuple[bool, str]:
    """Reading order: the start, the appendices, then the rest."""
    return not stem.startswith(("00", "appendix")), stem


def read(path: Path) -> nbformat.NotebookNode:
    """A notebook, or an error that names the file."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path.name} is not a notebook: {error}") from None


def defaults(path: Path) -> dict[str, Any]:
    """The values in a notebook's parameters cell."""
    values = {}
    for cell in read(path).cells:
        if "parameters" in cell.metadata.get("tags", []):
            try:
                for line in ast.parse(cell.source).body:
                    values[line.targets[0].id] = ast.literal_eval(line.value)
            except (AttributeError, SyntaxError, ValueError):
                raise ValueError(
                    f"The parameters cell of {path.name} must hold one `name = literal` a line."
                ) from None
    return values


def copy_out(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the suite into `folder`. Returns the names copied, and those kept because they were there."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = [], []
    for source in sorted(path for path in HOME.iterdir() if path.is_file()):
        try:
            with source.open("rb") as original, (folder / source.name).open("xb") as copy:
                shutil.copyfileobj(original, copy)
            copied.append(source.name)
        except FileExistsError:
            kept.append(source.name)
    return copied, kept


def store(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Write an executed notebook without timings, widget state or random cell names."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for index, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.id, cell.metadata = f"cell-{index}", nbformat.from_dict({"tags": tags} if tags else {})
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    draft = path.with_suffix(".tmp")
    draft.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    draft.replace(path)


def title(notebook: nbformat.NotebookNode) -> str:
    """The first heading."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return match[1] if (match := re.search(r"^# (.+)", text, re.MULTILINE)) else "Untitled"
