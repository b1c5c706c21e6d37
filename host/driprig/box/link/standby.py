"""Keeps a box's heartbeat going while the thread that uses its link is held up."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LONGEST_S = 60
"""A host that is held up for longer has hung. No one is watching the cups, so the box is left to go safe."""
_HELD_UP_S = 0.3
_LOOK_S = 0.1


class Standby:
    """`exchange` sends the heartbeat if it is due and returns what has arrived. The standby keeps that for later."""

    def __init__(self, exchange: Callable[[], bytes]) -> None:
        self._exchange = exchange
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self._used_s = time.monotonic()
        self._kept = bytearray()

    def start(self) -> None:
        self._stopping.clear()
        self._thread = threading.Thread(target=self._watch, name="driprig heartbeat", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()
        self._thread = None

    @contextmanager
    def relieved(self) -> Iterator[None]:
        """Within this block the port is the caller's alone."""
        self._used_s = time.monotonic()
        with self._lock:
            yield
            self._used_s = time.monotonic()

    def hand_over(self) -> bytes:
        """What arrived while the standby had the port. Call it within `relieved`."""
        kept, self._kept = self._kept, bytearray()
        return bytes(kept)

    def _watch(self) -> None:
        while not self._stopping.wait(_LOOK_S):
            while _HELD_UP_S < time.monotonic() - self._used_s < LONGEST_S and not self._stopping.is_set():
                with self._lock:
                    try:
                        self._kept += self._exchange()
                    except OSError:
                        return  # the link's own thread will meet the same error, and report it
