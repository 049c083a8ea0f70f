"""The `swdev` command: its messages and its exit status."""

import io
import signal
import sys
import warnings
from collections.abc import Sequence

from . import TEAM_COMMANDS, interrupts

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def _complain(message: str) -> None:
    print(f"swdev: {message}", file=sys.stderr)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _complain(f"warning: {message}")


def _escape_what_the_console_lacks() -> None:
    """A name that the console's code page cannot spell is no reason to fail."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _run(argv: Sequence[str]) -> int:
    # Either part takes a second or two to load, and an import that is cut short can fail in any way at all.
    if argv and argv[0] in TEAM_COMMANDS:
        with interrupts.put_off():
            import swdev_team.cli
        return swdev_team.cli.run(argv[0], argv[1:])

    with interrupts.put_off():
        from . import execute, options
    args = options.parser().parse_args(argv)
    try:
        return args.command(args)
    except execute.RunError as error:
        _complain(f"{error}\nNothing was written.")
        return INTERRUPTED if error.interrupted else FAILED


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a run or check fails, 2 on bad input and 130 if interrupted."""
    _escape_what_the_console_lacks()
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        _complain("Interrupted.")
        return INTERRUPTED
    except OSError as error:
        _complain(f"{error.filename}: {error.strerror}." if error.filename else str(error))
        return BAD_INPUT
    except (ValueError, OverflowError) as error:
        _complain(str(error))
        return BAD_INPUT
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
