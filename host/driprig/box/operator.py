"""The person at the rig."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future

from driprig.errors import InputError
from driprig.text import Argument, Text

# Inside a prompt. The page shows its own buttons for them.
ENTER, YES, NO = Argument("Enter", "Enter"), Argument("yes", "yes"), Argument("no", "no")


class _Keyboard:
    """A prompt can be left behind by a lost link. The line that it was waiting for then answers the next prompt."""

    def __init__(self) -> None:
        self._line: Future[str] | None = None

    def read_line(self) -> str:
        if self._line is None or self._line.done():
            self._line = _on_a_thread(sys.stdin.readline)
        return self._line.result()


_keyboard = _Keyboard()


class Operator:
    """Asks on the terminal, and shows no progress. Subclass it for another front end."""

    attends_simulator = False
    """Whether to be asked on a simulated box too, where prompts otherwise answer themselves."""

    def ask(self, prompt: str) -> str:
        """Called on a thread of its own, so that the box is kept alive while it waits."""
        print(prompt, end=" ", file=sys.stderr, flush=True)
        answer = _keyboard.read_line()
        if not answer:
            raise InputError(Text('There is no one to answer "{prompt}" Run this in a terminal.', prompt=prompt))
        return answer.strip()

    def progress(self, doing: str, done_s: float, total_s: float) -> None:
        """Called a few times each second of the box's time."""

    def measured(self, pressure_kpa: float, flow_lph: float) -> None:
        """Called with the mean flow of each collection."""

    def tell(self, message: str) -> None:
        """Something that needs no answer, such as a lost link."""


class PlainOperator(Operator):
    """Used where no operator is given. It prints its messages too, as some of them are instructions."""

    def tell(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)


def is_yes(answer: str) -> bool:
    return answer.strip().casefold() in ("y", "yes", "是")


def while_polling(poll: Callable[[], None], ask: Callable[[], str]) -> str:
    """Wait for an answer on another thread, while this one keeps the box alive."""
    answer = _on_a_thread(ask)
    while not answer.done():
        poll()
    return answer.result()


def _on_a_thread(work: Callable[[], str]) -> Future[str]:
    """The thread is a daemon, since a program must be able to end while no one answers."""
    future: Future[str] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
