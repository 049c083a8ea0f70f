"""Work that Ctrl-C must not cut short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def held_back() -> Iterator[list[int]]:
    """Collect Ctrl-C and requests to terminate in a list, in place of acting on them."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():  # signals reach no other
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers[number] = signal.signal(number, lambda number, frame: received.append(number))
    try:
        yield received
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def put_off() -> Iterator[None]:
    """Act on Ctrl-C only when the block has ended."""
    with held_back() as received:
        yield
    if received:
        raise KeyboardInterrupt
