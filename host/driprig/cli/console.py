"""The operator at a terminal: prompts, and a progress bar with the time left."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from driprig.box.operator import Operator
from driprig.cli.output import say

_REDRAW_S = 0.1


class ConsoleOperator(Operator):
    """Without a terminal, it prints a line for each tenth of the work instead of a bar."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[left]}"))
        self._bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bar.add_task("", left="")
        self._asking = False
        self._shown_s = 0.0
        self._tenth = -1

    def ask(self, prompt: str) -> str:
        self._asking = True
        self._stop_bar()
        try:
            return super().ask(prompt)
        finally:
            self._asking = False

    def progress(self, doing: str, done_s: float, total_s: float) -> None:
        if self._asking or not total_s or time.monotonic() - self._shown_s < _REDRAW_S:
            return
        self._shown_s = time.monotonic()
        minutes, seconds = divmod(round(max(0, total_s - done_s)), 60)
        left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02} left"
        if not self._bar.disable:
            self._bar.start()
            self._bar.update(self._task, description=doing, completed=done_s, total=total_s, left=left)
        elif doing and (tenth := int(10 * done_s / total_s)) != self._tenth:
            self._tenth = tenth
            say(f"{done_s / total_s:4.0%}  {doing}, {left}")

    def tell(self, message: str) -> None:
        say(message)

    def _stop_bar(self) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop_bar()
