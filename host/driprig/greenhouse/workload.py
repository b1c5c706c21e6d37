"""Whether a reservoir's pumps can keep up. They take turns, and must leave time for weighing and for wear."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from driprig.errors import InputError
from driprig.greenhouse.days import EVERY_DAY, Days
from driprig.greenhouse.times import DAY_S, clock_face
from driprig.text import Text

MOST_SHARE = 0.5


@dataclass(frozen=True, order=True)
class Watering:
    """A window, which may run past midnight, or with no span a dose. Times are local seconds of the day."""

    start_s: int
    span_s: int
    ml: float
    days: Days = field(default=EVERY_DAY, compare=False)


def busiest_share(work: Sequence[tuple[Watering, float]], late_s: int, place: str) -> float:
    """The greatest share of any stretch for which pumps must run. Each watering comes with its top mL/min.

    A window's work is spread evenly over it. A dose may wait for `late_s`, and then takes as long as it needs.
    """
    if not work:
        return 0
    today = np.array([(one.start_s, one.span_s, 60 * one.ml / top_ml_min) for one, top_ml_min in work])
    starts, spans, runs_s = np.vstack([np.add(today, (day * DAY_S, 0, 0)) for day in (-1, 0, 1)]).T
    ends = starts + np.where(spans > 0, spans, np.minimum(DAY_S, np.ceil(late_s + runs_s / MOST_SHARE)))
    stretches = [(today[:, 2].sum() / DAY_S, 0, DAY_S)]
    for from_s in np.unique(today[:, 0]):
        to_s = np.unique(ends[(ends > from_s) & (ends <= from_s + DAY_S)])[:, None]
        inside = np.clip(np.minimum(ends, to_s) - np.maximum(starts, from_s), 0, None) / (ends - starts)
        shares = np.where(spans > 0, inside, inside == 1) @ runs_s / (to_s[:, 0] - from_s)
        stretches.append((shares.max(), int(from_s), int(to_s[shares.argmax(), 0])))
    share, start_s, end_s = max(stretches, key=lambda stretch: round(stretch[0], 9))
    if share > MOST_SHARE + 1e-9:
        raise InputError(
            Text(
                "{place}: from {start} to {end} its pumps would have to run for {share:.1f} % of the time at their "
                "top flow, and {most:.0f} % is the most. "
                "Give less then, spread it out, or for a dose raise late_minutes.",
                place=place,
                start=clock_face(start_s),
                end=clock_face(end_s),
                share=100 * share,
                most=100 * MOST_SHARE,
            )
        )
    return float(share)
