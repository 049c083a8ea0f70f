import contextlib
import subprocess

import pytest

from swdev_lib.runner import cli


@pytest.fixture
def swdev(capsys):
    """The command, run in this process, which saves starting Python for each call."""

    def run(*args, cwd):
        capsys.readouterr()
        with contextlib.chdir(cwd):
            status = cli.main([str(arg) for arg in args])
        return subprocess.CompletedProcess(args, status, *capsys.readouterr())

    return run
