"""Run each release's notebooks and examples on today's library, and update its figures folder."""

import doctest
import io
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from swdev_lib.runner import cli, compare, manifest

# One line for each release: its commit, and the figures and examples whose results have been corrected since.
# Those must still run, but may give other numbers.
RELEASES = {
    "3269df0": ("project_", "fit.forecast"),  # the forecasts from a log
}
ROOT = Path(__file__).resolve().parent.parent


def unpack(commit: str, folder: Path) -> None:
    """Write the release's notebooks, figures and docs into the folder."""
    command = ["git", "archive", commit, "notebooks", "figures", "docs"]
    archive = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in files:
            if member.isfile():
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(files.extractfile(member).read())


def failed_examples(page: Path, corrected: tuple[str, ...]) -> list[str]:
    """The page's examples that no longer give what it says."""
    test = doctest.DocTestParser().get_doctest(page.read_text("utf-8"), {}, page.name, str(page), 0)
    for example in test.examples:
        if any(name in example.source for name in corrected):
            example.want = "...\n" if example.want else ""
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    if result.failed or not result.attempted:
        return [f"{result.failed} of the {result.attempted} examples in {page.name} failed"]
    return []


def changed_figures(folder: Path, corrected: tuple[str, ...]) -> list[str]:
    """Update the release's figures folder from its own notebooks. Returns what was lost or changed."""
    figures, released = folder / "figures", folder / "released"
    entries = manifest.read(figures)
    shutil.copytree(figures, released)
    if cli.main(["figures", "--notebooks", str(folder / "notebooks"), "--out", str(figures)]):
        return ["its notebooks could not update its figures folder"]
    problems = [f"{path.name} is gone" for path in released.iterdir() if not (figures / path.name).exists()]
    differences = compare.problems(entries, figures, released)
    return problems + [text for text in differences if not text.startswith(corrected)]


def main() -> int:
    """Exit with 1 if any release is broken."""
    broken = False
    for commit, corrected in RELEASES.items():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            unpack(commit, folder)
            problems = failed_examples(folder / "docs" / "interface.md", corrected)
            problems += changed_figures(folder, corrected)
        for problem in problems:
            print(f"Release {commit}: {problem}")
        print(f"Release {commit} is {'broken' if problems else 'kept'}.")
        broken = broken or bool(problems)
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
