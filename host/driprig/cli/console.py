"""The operator at a terminal: prompts, and a progress bar with the time left."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from driprig.box.operator import Operator
from driprig.cli.output import say, worded
from driprig.text import Text

_REDRAW_S = 0.1
_AWAY_S = 60  # after so long without a prompt, the next one rings the bell


class ConsoleOperator(Operator):
    """Without a terminal, it prints a line for each tenth of the work instead of a bar.

    Output blocks while text is selected in a Windows console, or after Ctrl-S. So the thread that works the box only
    hands over what is to be shown, and the screen has a thread of its own.
    """

    def __init__(self) -> None:
        console = Console(stderr=True)
        columns = (TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[left]}"))
        self._bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._bar.add_task("", left="")
        self._screen = ThreadPoolExecutor(max_workers=1)
        self._drawing = self._screen.submit(self._stop_bar)
        self._open_prompts = 0
        self._shown_s = 0.0
        self._answered_s = time.monotonic()
        self._tenth = -1

    def ask(self, prompt: str) -> str:
        self._open_prompts += 1
        try:
            self._screen.submit(self._stop_bar).result()
            _discard_typed_ahead()
            if time.monotonic() - self._answered_s > _AWAY_S:
                self._bar.console.bell()
            return super().ask(worded(prompt))
        finally:
            self._open_prompts -= 1
            self._answered_s = time.monotonic()

    def progress(self, doing: str, done_s: float, total_s: float) -> None:
        if self._open_prompts or not total_s or time.monotonic() - self._shown_s < _REDRAW_S:
            return
        self._shown_s = time.monotonic()
        if self._drawing.done():
            self._drawing = self._screen.submit(self._draw, doing, done_s, total_s)

    def tell(self, message: str) -> None:
        self._screen.submit(self._say, message)

    def _draw(self, doing: str, done_s: float, total_s: float) -> None:
        minutes, seconds = divmod(round(max(0, total_s - done_s)), 60)
        left = Text("{time} left", time=f"{minutes // 60}:{minutes % 60:02}:{seconds:02}")
        if self._open_prompts:
            return
        if not self._bar.disable:
            self._bar.update(self._task, description=worded(doing), completed=done_s, total=total_s, left=worded(left))
            self._bar.start()
        elif doing and (tenth := int(10 * done_s / total_s)) != self._tenth:
            self._tenth = tenth
            say(Text("{share:4.0%}  {doing}, {left}", share=done_s / total_s, doing=doing, left=left))

    def _say(self, message: str) -> None:
        self._stop_bar()
        say(message)

    def _stop_bar(self) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._screen.submit(self._stop_bar)
        self._screen.shutdown()


def _discard_typed_ahead() -> None:
    """Enter pressed twice must not answer a prompt that has not been read. Answers from a pipe are all kept."""
    if not sys.stdin.isatty():
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
