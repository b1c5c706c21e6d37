"""A job's operator, when that is someone at the page."""

import queue
import threading
from collections import deque
from typing import Any

from driprig.box.operator import Operator
from driprig.errors import DriprigError, InputError

_MOST_POINTS = 2000


class Stopped(DriprigError):
    def __init__(self) -> None:
        super().__init__("Stopped from the page.")


class Attendant(Operator):
    attends_simulator = True

    def __init__(self, title: str, stop: threading.Event) -> None:
        self.title, self.running = title, True
        self.message = ""
        self.report: str | None = None
        self._stop = stop
        self._doing, self._done_s, self._total_s = "", 0.0, 0.0
        self._prompt: tuple[int, str] | None = None
        self._asked = 0
        self._answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._points: deque[tuple[float, float]] = deque(maxlen=_MOST_POINTS)

    def ask(self, prompt: str) -> str:
        self._asked += 1
        self._prompt = self._asked, prompt.replace("press Enter", "press Continue")
        return self._answers.get()

    def answer(self, number: int, text: str) -> None:
        """Two tabs may both answer one prompt. The second must not answer the next."""
        with self._lock:
            if not self._prompt or self._prompt[0] != number:
                raise InputError("That prompt has been answered already.")
            self._prompt = None
            self._answers.put(text.strip())

    def progress(self, doing: str, done_s: float, total_s: float) -> None:
        if self._stop.is_set():
            raise Stopped
        self._doing, self._done_s, self._total_s = doing, done_s, total_s

    def measured(self, pressure_kpa: float, flow_lph: float) -> None:
        with self._lock:
            self._points.append((round(pressure_kpa, 2), round(flow_lph, 4)))

    def tell(self, message: str) -> None:
        self.message = message

    def finish(self, message: str) -> None:
        self.message, self._prompt, self.running = message, None, False
        self._answers.put("")  # lets go of a thread that still waits for an answer

    def snapshot(self) -> dict[str, Any]:
        with self._lock:
            return {
                "title": self.title,
                "running": self.running,
                "doing": self._doing,
                "done_s": self._done_s,
                "total_s": self._total_s,
                "prompt": self._prompt and {"number": self._prompt[0], "text": self._prompt[1]},
                "points": list(self._points),
                "message": self.message,
                "report": self.report,
            }
