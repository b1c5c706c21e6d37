"""Publishes what boxes measure to an MQTT broker. Nothing travels the other way."""

import logging
import re
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from driprig.box.link import ports as usb
from driprig.box.sim.process import Simulator
from driprig.box.sim.server import SimServer
from driprig.box.sim.settings import SimOptions
from driprig.errors import InputError
from driprig.greenhouse.alarms import SIM_NEEDS_PORT
from driprig.greenhouse.bridge.broker import Broker
from driprig.greenhouse.bridge.discovery import Topics
from driprig.greenhouse.bridge.publisher import Publisher
from driprig.greenhouse.bridge.session import Session
from driprig.greenhouse.bridge.watcher import Watcher
from driprig.text import Argument, Text

log = logging.getLogger("driprig.bridge")
_SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S = 1, 86_400
_SCAN_S = 1.0
_LEVEL = r"[A-Za-z0-9_-]{1,64}"


def run_bridge(
    broker: Broker,
    ports: Sequence[str] = (),
    *,
    sim: SimOptions = (),
    interval_s: float = 10,
    prefix: str = "driprig",
    discovery_prefix: str = "homeassistant",
    name: str | None = None,
    stop: threading.Event | None = None,
    tell: Callable[[str], None] = log.warning,
) -> None:
    """Publish the readings and alarms of the boxes on `ports`, or of every attached box, until `stop` is set.

    `name` tells this bridge from others on the broker, and is the computer's by default. `tell` hears of boxes and
    the broker as they come and go.
    """
    name = re.sub(r"[^A-Za-z0-9_-]", "_", socket.gethostname())[:64] if name is None else name
    topics, stop = Topics(prefix, name, discovery_prefix), stop or threading.Event()
    _check(ports, sim, interval_s, topics)
    session = Session(broker, f"driprig-{name}", topics.bridge, tell)
    publisher = Publisher(session, topics, interval_s)
    with ExitStack() as stack:
        urls = [stack.enter_context(_paced(sim)) if port == "sim" else port for port in ports]
        stack.callback(session.close)
        stack.callback(publisher.update, ())
        watchers = stack.enter_context(_watching(urls, tell))
        while not stop.is_set():
            session.turn()
            current = list(watchers.values())
            for watcher in current:
                if watcher.error:
                    raise watcher.error
            publisher.update(filter(None, [watcher.snapshot for watcher in current]))


def _check(ports: Sequence[str], sim: SimOptions, interval_s: float, topics: Topics) -> None:
    if not _SHORTEST_INTERVAL_S <= interval_s <= _LONGEST_INTERVAL_S:
        raise InputError(
            Text(
                "{interval} is {given:g} s. Give {least} to {most} s.",
                interval=Argument("interval_s", "--interval"),
                given=interval_s,
                least=_SHORTEST_INTERVAL_S,
                most=_LONGEST_INTERVAL_S,
            )
        )
    if sim and "sim" not in ports:
        raise InputError(SIM_NEEDS_PORT)
    if len(set(ports)) < len(ports):
        raise InputError(Text("{ports} names the same port twice. Name each once.", ports=Argument("ports", "--port")))
    if not re.fullmatch(_LEVEL, topics.name):
        name = Argument("name", "--name", topics.name)
        raise InputError(Text("{name} cannot be part of a topic. Use letters, digits, - and _.", name=name))
    for prefix in (
        Argument("prefix", "--prefix", topics.prefix),
        Argument("discovery_prefix", "--discovery-prefix", topics.discovery_prefix),
    ):
        if not re.fullmatch(f"{_LEVEL}(/{_LEVEL}){{0,7}}", str(prefix.value)):
            raise InputError(
                Text("{prefix} cannot start a topic. Use letters, digits, - and _, with / between.", prefix=prefix)
            )


@contextmanager
def _paced(sim: SimOptions) -> Iterator[str]:
    """The URL of a simulated box that keeps step with the wall clock."""
    with Simulator(sim, "greenhouse") as simulator:
        server = SimServer(simulator)
        thread = threading.Thread(target=server.serve, daemon=True)
        thread.start()
        try:
            yield server.url
        finally:
            server.stopping.set()
            thread.join()


@contextmanager
def _watching(ports: Sequence[str], tell: Callable[[str], None]) -> Iterator[dict[str, Watcher]]:
    """A watcher for each of `ports` or, with none, for each box for as long as it is plugged in."""
    watchers: dict[str, Watcher] = {}
    done = threading.Event()

    def scan() -> None:
        while not done.is_set():
            wanted = set(ports or usb.attached())
            for port in watchers.keys() - wanted:
                watchers.pop(port).stopping.set()
            for port in wanted - watchers.keys():
                watchers[port] = Watcher(port, tell)
                watchers[port].start()
            done.wait(_SCAN_S)

    if not ports and not usb.attached():
        tell(Text("No box is attached. Waiting for one."))
    scanner = threading.Thread(target=scan, daemon=True)
    scanner.start()
    try:
        yield watchers
    finally:
        done.set()
        scanner.join()
        for watcher in watchers.values():
            watcher.stopping.set()
        for watcher in watchers.values():
            watcher.join(2)
