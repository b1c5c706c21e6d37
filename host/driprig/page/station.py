"""One box, and the thread that owns its link. Requests hand it work, and never touch the link themselves."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from driprig.box import files as box_files
from driprig.box.boards import Board
from driprig.box.connection import Box
from driprig.box.faults import MEANINGS
from driprig.box.link import Link, open_link
from driprig.box.sim.process import Simulator
from driprig.errors import BoxError, DriprigError, InputError
from driprig.greenhouse.procedures import orders
from driprig.page.attendant import Attendant
from driprig.page.live import Live
from driprig.result import Result

T = TypeVar("T")
log = logging.getLogger(__name__)

TAB_GONE_S = 2.5
_DOSING_S = 2
_ANSWER_S = 60


class Station:
    def __init__(self, port: str | Simulator, speed: float, publish: Callable[[Result], str]) -> None:
        """`speed` paces a simulator, in simulated seconds for each real one. `publish` gives a result's address."""
        self.board: Board | None = None
        self.greeting: dict[str, Any] = {}
        self.simulated = False
        self.trouble: str | None = "Connecting."
        self.attendant: Attendant | None = None
        self.schedule_text = ""  # as last sent from the page
        self._port, self._speed, self._publish = port, speed, publish
        self._live: Live | None = None
        self._dosing: dict[str, Any] | None = None
        self._work: queue.SimpleQueue[tuple[Callable[[Link], Any], Future[Any]]] = queue.SimpleQueue()
        self._stop, self._closing = threading.Event(), threading.Event()
        self._starting = threading.Lock()
        self._owners: dict[str, str] = {}  # the tab behind each output that was set by hand
        self._seen_s: dict[str, float] = {}
        self._dosing_due_s = self._paced_s = self._wall_s = 0.0
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def call(self, work: Callable[[Link], T]) -> T:
        """Do something short on the link, and wait for it."""
        try:
            return self._submit(work).result(_ANSWER_S)
        except TimeoutError:
            raise BoxError("The box has not answered yet. Look at its state before you try again.") from None

    def _submit(self, work: Callable[[Link], T]) -> Future[T]:
        if self.trouble:
            raise BoxError(self.trouble)
        if self.attendant and self.attendant.running:
            raise InputError(f"The box is busy with: {self.attendant.title}. Stop that first.")
        future: Future[T] = Future()
        self._work.put((work, future))
        return future

    def start(self, title: str, job: Callable[[Box], Result]) -> None:
        """Start something long. It goes on whether or not any tab is open."""
        attendant = Attendant(title, self._stop)

        def work(link: Link) -> None:
            self._owners.clear()
            link.held.clear()
            attendant.report = self._publish(job(Box(link, operator=attendant)))

        def ended(future: Future[None]) -> None:
            attendant.finish(str(future.exception() or "Done."))

        with self._starting:
            future = self._submit(lambda link: self._and_release(link, work))
            self.attendant = attendant
            future.add_done_callback(ended)

    def switch(self, tab: str, output: str, setting: dict[str, float] | None) -> None:
        """Set an output for as long as that tab stays in sight, or with None switch it off."""

        def work(link: Link) -> None:
            if setting is None:
                return self._let_go(link, output)
            link.call("set", output=output, **setting)
            link.held.add(output)
            self._owners[output], self._seen_s[tab] = tab, time.monotonic()
            link.sync()

        self.call(work)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        """A dosing box is left to dose."""
        self._closing.set()
        self._stop.set()
        self._thread.join(10)

    def snapshot(self, tab: str) -> dict[str, Any]:
        if tab in self._seen_s:
            self._seen_s[tab] = time.monotonic()
        live = self._live.snapshot() if self._live and not self.trouble else None
        if live:
            live["faults"] = {name: MEANINGS.get(reason, reason) for name, reason in live["faults"].items()}
        return {"live": live, "dosing": self._dosing, "job": self.attendant and self.attendant.snapshot()}

    def _serve(self) -> None:
        while not self._closing.is_set():
            try:
                with open_link(self._port) as link:
                    self._attach(link)
                    while not self._closing.is_set():
                        self._turn(link)
                    for output in list(self._owners):
                        self._let_go(link, output)
            except DriprigError as error:
                self.trouble = str(error)
                self._owners.clear()
                self._turn_away(error)
                if not self._closing.wait(1) and isinstance(self._port, Simulator):
                    self._port.sleep(self._speed)

    def _attach(self, link: Link) -> None:
        self.greeting, self.simulated, self.board = link.greeting, link.simulated, box_files.read_board(link)
        self._live = link.onlooker = Live(self.board, self._keep_pace)
        self._live.scales = box_files.read_scales(link, self.board)
        self.trouble = None

    def _turn(self, link: Link) -> None:
        link.poll()
        if self._stop.is_set() and not self._closing.is_set():
            self._turn_away(InputError("Stopped from the page."))
            link.held.clear()
            self._owners.clear()
            link.call("pause" if self._doses else "stop")
            self._stop.clear()
            self._dosing_due_s = 0
        for output, tab in list(self._owners.items()):
            if output not in link.status.on or time.monotonic() - self._seen_s[tab] > TAB_GONE_S:
                self._let_go(link, output)
        self._seen_s = {tab: self._seen_s[tab] for tab in set(self._owners.values())}
        if not self._work.empty():
            self._do(link, *self._work.get())
            self._dosing_due_s = 0
        if self._doses and time.monotonic() >= self._dosing_due_s:
            self._dosing, self._dosing_due_s = orders.status(link).to_dict(), time.monotonic() + _DOSING_S

    @property
    def _doses(self) -> bool:
        return bool(self.board and self.board.get("dosing"))

    def _do(self, link: Link, work: Callable[[Link], Any], future: Future[Any]) -> None:
        try:
            future.set_result(work(link))
        except (DriprigError, OSError) as error:
            future.set_exception(error)
        except Exception as error:  # the thread must live on, or Stop would do nothing
            log.exception("A job of the page failed.")
            future.set_exception(DriprigError(f"An error in driprig: {error!r}"))

    def _turn_away(self, error: DriprigError) -> None:
        while not self._work.empty():
            self._work.get()[1].set_exception(error)

    def _let_go(self, link: Link, output: str) -> None:
        link.held.discard(output)
        link.call("off", output=output)
        if self._owners.pop(output, None) and not self._owners:
            link.call("hello")  # a dosing box waits while a host has its outputs, until a new greeting

    def _and_release(self, link: Link, work: Callable[[Link], None]) -> None:
        try:
            work(link)
        finally:
            if link.is_open and self._live and self.board:
                link.call("hello")
                self._live.scales = box_files.read_scales(link, self.board)

    def _keep_pace(self) -> None:
        """Virtual time would otherwise race ahead. A simulator that has fallen behind does not rush to catch up."""
        if isinstance(self._port, Simulator):
            passed_s, self._paced_s = self._port.monotonic() - self._paced_s, self._port.monotonic()
            self._wall_s = max(self._wall_s, time.monotonic() - 0.5) + passed_s / self._speed
            self._closing.wait(min(1, max(0, self._wall_s - time.monotonic())))
