"""Does the page's heavy work in other processes.

Reading a large workbook or setting a PDF can hold Python's lock for seconds. In the server's own process that would
stop the heartbeat, and with it a test that has run for hours.
"""

import contextlib
import io
import logging
import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from driprig import paths
from driprig.errors import DriprigError, os_problem
from driprig.tables.questions import Choice, Question
from driprig.text import Text

T = TypeVar("T")
log = logging.getLogger(__name__)

MOST_WAITING = 6
"""Fewer than the server has threads, so that one is always free for Stop."""
_MOST_WORKING = 2
_LONGEST_MIN = 10
_NICENESS = 5

_idle: "queue.LifoQueue[_Worker]" = queue.LifoQueue()
_waiting, _working = threading.Semaphore(MOST_WAITING), threading.Semaphore(_MOST_WORKING)


class Refusal(DriprigError):
    """An error from a worker. One that was a `Question` about a table has its `problem` and its `choices`."""

    problem = ""
    choices: tuple[Choice, ...] = ()


def apart(folder: Path, function: Callable[..., T], *arguments: Any) -> T:
    """What `function(*arguments)` gives in another process, whose working folder is `folder`."""
    if not _waiting.acquire(blocking=False):
        raise DriprigError(Text("driprig is busy with other calculations. Try again in a moment."))
    try:
        with _working:
            worker = _free_worker()
            answer = worker.ask((folder, paths.home().resolve(), function, arguments))
            _idle.put(worker)
    finally:
        _waiting.release()
    if isinstance(answer, Refusal):
        raise answer
    return answer


def _free_worker() -> "_Worker":
    with contextlib.suppress(queue.Empty):
        while True:
            if (worker := _idle.get_nowait()).process.is_alive():
                return worker
    return _Worker()


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would share the boxes' ports
        self._pipe, its_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(its_end,), daemon=True)
        self.process.start()
        its_end.close()

    def ask(self, task: tuple[Any, ...]) -> Any:
        try:
            self._pipe.send(task)
            if self._pipe.poll(60 * _LONGEST_MIN):
                return self._pipe.recv()
            problem = Text("The calculation was given up after {minutes} minutes.", minutes=_LONGEST_MIN)
        except (EOFError, OSError):
            problem = Text("The calculation ended without an answer. The computer may be short of memory.")
        self.process.kill()
        raise DriprigError(problem)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the server, and that ends its workers
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            pipe.send(_answer(*pipe.recv()))


def _answer(folder: Path, home: Path, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    os.environ["DRIPRIG_HOME"] = str(home)  # it may have been relative to the server's working folder
    try:
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):  # no one reads what it prints
            return function(*arguments)
    except Question as question:
        refusal = Refusal(question.message)
        refusal.problem, refusal.choices = question.problem, question.choices
        return refusal
    except Exception as error:
        return Refusal(explained(error))


def explained(error: BaseException) -> str:
    """What to tell the user of any error. One that driprig did not raise on purpose is logged too."""
    if isinstance(error, DriprigError):
        return error.message
    if isinstance(error, OSError):
        return os_problem(error)
    log.error("A job of the page failed.", exc_info=error)
    return Text("This is a fault in driprig: {error}", error=repr(error))
