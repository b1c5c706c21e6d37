"""The link to a box, over pyserial."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from driprig.box.link.link import Link, LinkLost, Listener, Refused, Status
from driprig.box.link.ports import SIM_PORT, find_port, opener
from driprig.box.sim.process import Simulator
from driprig.box.sim.settings import SimOptions
from driprig.errors import InputError
from driprig.text import Argument, Text

__all__ = ["Link", "LinkLost", "Listener", "Refused", "Status", "link_to", "open_link", "sim_without_simulator"]


def sim_without_simulator() -> InputError:
    sim = Argument("sim", "--sim")
    return InputError(Text("{sim} sets up the simulator, so it needs {port}.", sim=sim, port=SIM_PORT))


def link_to(simulator: Simulator) -> Link:
    return Link(opener(simulator.url), "sim", simulator)


@contextmanager
def open_link(
    port: str | Simulator | Link | None = None, sim: SimOptions = (), kit: str = "drag-rig"
) -> Iterator[Link]:
    """`port` is a device, a pyserial URL, `sim` (which imitates `kit`), or None for the one attached box.

    A link that is open already is lent, and stays open.
    """
    if isinstance(port, Link):
        yield port
        return
    with ExitStack() as stack:
        if port == "sim":
            port = stack.enter_context(Simulator(sim, kit))
        elif sim:
            raise sim_without_simulator()
        if isinstance(port, Simulator):
            link = link_to(port)
        else:
            port = port or find_port()
            link = Link(opener(port), port)
        stack.callback(link.close)
        yield link
