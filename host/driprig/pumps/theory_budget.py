"""The uncertainty of a pump's theoretical flow, which hangs on the small difference between two drags."""

import math
from collections.abc import Callable
from dataclasses import replace

from driprig.maths.budget import Z95, Cause, Contribution, sensitivity
from driprig.maths.instruments import Tolerance, require_error
from driprig.text import Argument, Text

STOPWATCH_U95 = 0.005
"""What a stopwatch that is good to 0.1 s does to a CD from one timing of about a minute."""
U95_FORWARD, U95_REVERSE = Argument("u95_forward", "--u95-forward"), Argument("u95_reverse", "--u95-reverse")
_DRAG = Cause("drag", Text("The two drag coefficients"), Text("Measure them with more repeats, or with the box."))
RADIUS = Tolerance(
    "radius",
    Text("Disc radius"),
    Text("Measure the radius more closely."),
    Argument("radius_error_mm", "--radius-error"),
    "mm",
    typical=0.1,
)
AMPLITUDE = replace(
    RADIUS,
    name="amplitude",
    label=Text("Amplitude"),
    cure=Text("Measure the amplitude more closely."),
    argument=Argument("amplitude_error_mm", "--amplitude-error"),
    typical=0.01,
)


def from_drags(
    flow: Callable[[float, float], float], cds: tuple[float, float], u95s: tuple[float | None, float | None]
) -> Contribution:
    """What the forward and reverse drags give to `flow`. An interval that is not given is taken to be the other's.

    Both drags come from one timing of the empty chamber, so half of their variance is shared (GUM 5.2).
    """
    given = [u95 for u95 in u95s if u95 is not None]
    for argument, u95 in zip((U95_FORWARD, U95_REVERSE), u95s, strict=True):
        require_error(argument, u95 or 0.0)
    forward_u95, reverse_u95 = (given[0], given[-1]) if given else (STOPWATCH_U95, STOPWATCH_U95)
    step = -1e-6 * min(cds)
    forward = forward_u95 / Z95 * sensitivity(lambda error: flow(cds[0] + error, cds[1]), step)
    reverse = reverse_u95 / Z95 * sensitivity(lambda error: flow(cds[0], cds[1] + error), step)
    u = math.sqrt(forward**2 + reverse**2 + forward * reverse)
    if given:
        basis = Text("Stated: ±{forward:.2g} and ±{reverse:.2g}, at 95 %", forward=forward_u95, reverse=reverse_u95)
        return Contribution(cause=_DRAG, u=u, evaluation="stated", basis=basis)
    basis = Text("Assumed: ±{u95:g} each, as from a stopwatch alone", u95=STOPWATCH_U95)
    return Contribution(cause=_DRAG, u=u, evaluation="assumed", basis=basis)
