"""The person at the rig."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future

from driprig.errors import InputError


class Operator:
    """Asks on the terminal, and shows no progress. Subclass it for another front end."""

    attends_simulator = False
    """Whether to be asked on a simulated box too, where prompts otherwise answer themselves."""

    def ask(self, prompt: str) -> str:
        """Called on a thread of its own, so that the box is kept alive while it waits."""
        print(prompt, end=" ", file=sys.stderr, flush=True)
        answer = sys.stdin.readline()
        if not answer:
            raise InputError(f"There is no one to answer: {prompt!r}. Run this in a terminal.")
        return answer.strip()

    def progress(self, doing: str, done_s: float, total_s: float) -> None:
        """Called a few times each second of the box's time."""

    def measured(self, pressure_kpa: float, flow_lph: float) -> None:
        """Called with the mean flow of each collection."""

    def tell(self, message: str) -> None:
        """Something that needs no answer, such as a lost link."""


def while_polling(poll: Callable[[], None], ask: Callable[[], str]) -> str:
    """Wait for an answer on another thread, while this one keeps the box alive."""
    future: Future[str] = Future()

    def run() -> None:
        try:
            future.set_result(ask())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not future.done():
        poll()
    return future.result()
