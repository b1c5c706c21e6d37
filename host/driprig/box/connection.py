"""Which box a function uses."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from driprig.box.link import Link
    from driprig.box.operator import Operator
    from driprig.box.sim.process import Simulator
    from driprig.box.sim.settings import SimOptions


@dataclass(frozen=True)
class Box:
    """`port` is a serial device, a pyserial URL, "sim", or None for the one attached box.

    `sim` sets up the simulated world, as a mapping or as KEY=VALUE texts. `operator` answers prompts.
    """

    port: "str | Simulator | Link | None" = None
    sim: "SimOptions" = ()
    operator: "Operator | None" = None
