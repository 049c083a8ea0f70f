"""`python -m swdev_lib` is the `swdev` command."""

from .runner.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
