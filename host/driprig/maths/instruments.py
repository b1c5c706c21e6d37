"""The causes of error that many results share, and what an instrument's worst error does to a figure."""

from dataclasses import dataclass

from driprig.errors import InputError
from driprig.maths.budget import Cause, Contribution, Omission, bounded
from driprig.maths.numbers import LARGEST
from driprig.text import Argument, Text

SCATTER = Cause("scatter", Text("Scatter of the readings"), Text("Take more readings, or steadier ones."))


@dataclass(frozen=True)
class Tolerance(Cause):
    """A cause of error whose worst size the user, or a board file, can state."""

    argument: Argument
    unit: str
    typical: float
    """Used only to show what leaving it out may hide."""

    def contribution(self, worst: float | None, sensitivity: float) -> Contribution:
        """For a figure that moves by `sensitivity` for each unit of error. With no `worst`, it is not counted."""
        if worst is not None:
            require_error(self.argument, worst)
            basis = Text("Stated: within ±{worst:.3g} {unit}", worst=worst, unit=self.unit)
            return bounded(self, sensitivity * worst, basis)
        return Contribution(
            cause=self,
            u=0.0,
            distribution="rectangular",
            evaluation="not counted",
            basis=Text("Not given, so taken as zero"),
            omission=Omission(self.argument, Text("{size:g} {unit}", size=self.typical, unit=self.unit)),
            typical_effect=abs(sensitivity) * self.typical,
        )


GAUGE = Tolerance(
    "gauge",
    Text("Pressure gauge"),
    Text("Calibrate the gauge, or use one with a smaller range."),
    Argument("gauge_error_kpa", "--gauge-error"),
    "kPa",
    typical=0.5,
)
FLOW_METER = Tolerance(
    "flow_meter",
    Text("Scale or flow meter"),
    Text("Calibrate the scale or the meter."),
    Argument("flow_error_pct", "--flow-error"),
    "%",
    typical=0.5,
)


def require_error(argument: Argument, size: float) -> None:
    """Raise unless the size of an error is a finite number of zero or more."""
    if not 0 <= size < LARGEST:
        raise InputError(
            Text("{name} is {value:g}. Give the size of the error, as zero or more.", name=argument, value=size)
        )


def given_or(given: float | None, recorded: float | None) -> float | None:
    """An error that the user gives, even as zero, overrides the one that a file records."""
    return recorded if given is None else given
