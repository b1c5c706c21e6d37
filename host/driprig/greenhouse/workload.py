"""What a reservoir and its pumps can do: how much in a stretch of time, how little in a job, and for how many days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from driprig.errors import InputError
from driprig.greenhouse.days import EVERY_DAY, Calendar, Days
from driprig.greenhouse.times import DAY_S, clock_face
from driprig.text import Text
from rigcore.journal import falls_on

MOST_SHARE = 0.5
"""A reservoir's pumps take turns, and must leave time for weighing and for wear."""
LEAST_JOB_ML = 1.0
CAPACITY_G_PER_ML = 2000
LEAST_RUN_S = 2
_LOOK_AHEAD_DAYS = 3660


@dataclass(frozen=True, order=True)
class Watering:
    """A window, which may run past midnight, or with no span a dose. Times are local seconds of the day."""

    start_s: int
    span_s: int
    ml: float
    days: Days = field(default=EVERY_DAY, compare=False)


def least_job_ml(capacity_g: float, ml_min: float) -> float:
    """The smallest job that can be weighed well, on a cell of that capacity and from a pump of that stated rate.

    >>> least_job_ml(1000, 1.3), least_job_ml(10_000, 1.3), least_job_ml(2000, 90)
    (1.0, 5.0, 3.0)
    """
    return max(LEAST_JOB_ML, capacity_g / CAPACITY_G_PER_ML, ml_min * LEAST_RUN_S / 60)


def lasts_days(water_g: float, daily_g: Mapping[Calendar, float], today: int) -> float | None:
    """The shortest time in which that water is used up, whichever day from today it is filled on. None is never.

    `daily_g` is what is drawn on each day of each calendar.

    >>> mondays = Days(("mon",)).calendar()
    >>> lasts_days(1500, {EVERY_DAY.calendar(): 200}, 20_000), lasts_days(1500, {mondays: 1000}, 20_000)
    (7.5, 7.5)
    """
    days = range(today, max([today, *(one.first_day for one in daily_g)]) + _LOOK_AHEAD_DAYS)
    used_g = np.zeros(len(days))
    for calendar, mass_g in daily_g.items():
        used_g += mass_g * np.array([falls_on(day, *calendar) for day in days])
    before_g = np.concatenate([[0], np.cumsum(used_g)])  # what has been used before each day
    dry_day = np.searchsorted(before_g, before_g[:-1] + water_g + 1e-6) - 1
    (filled,) = np.nonzero(dry_day < len(days))
    if not len(filled):
        return None
    dry = dry_day[filled]
    share_of_dry_day = (before_g[filled] + water_g - before_g[dry]) / used_g[dry]
    return round(float(np.min(dry - filled + share_of_dry_day)), 2)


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
