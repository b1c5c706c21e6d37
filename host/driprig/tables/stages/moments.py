"""The times of a log, from clock times and dates, through any midnight."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

import numpy as np

from driprig.tables import times
from driprig.tables.cells import Kind
from driprig.tables.grid import Floats, Indices, Strings, shown
from driprig.tables.questions import choice
from driprig.tables.stages.layout import Layout
from driprig.tables.stages.picks import Pick
from driprig.tables.times import DAY_S
from driprig.text import Text

_ISO = re.compile(r"(\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(\.\d{1,6})?")
_CLOCK_START = re.compile(r"(?:[上下]午 ?)?\d\d?[:：]")
_ORDERS = ((0, 1, 2), (2, 1, 0), (2, 0, 1))
"""Where the year, the month and the day stand in a date."""


def log_times(layout: Layout, pick: Pick, rows: Indices, first_part: str) -> tuple[Floats, float | None]:
    """Seconds, and the time of day at which they are zero.

    Clock times count from the first midnight. Dates with times in one cell count from the first of them.
    """
    grid, index = layout.grid, pick.strip.index
    texts = grid.texts[rows, index]
    is_dated = times.dated(texts[0]) is not None
    dates = next((strip for strip in layout.spare if strip.kinds[0] == Kind.DATE), None)
    clock = times.clock(texts[0])
    if clock and clock.two_parts and not first_part and times.EARLIEST_HOUR <= clock.seconds / 60 < 24:
        first_part = "h"  # a stopwatch would start near zero
    if clock and clock.two_parts and not first_part and not dates:
        raise grid.question(
            rows[0],
            index,
            Text('"{cell}" in column {column} can be read in two ways.', cell=shown(texts[0]), column=str(pick.strip)),
            choice(Text("If it is minutes and seconds"), units={"time_s": "min"}),
            choice(Text("If it is hours and minutes"), units={"time_s": "h"}),
        )
    in_hours = first_part == "h" or is_dated or (dates is not None and not first_part)
    seconds = _iso_seconds(texts, is_dated)
    if seconds is None:
        days, clocks = _parted(texts) if is_dated else (None, texts)
        seconds = np.fromiter((_clock_s(text, in_hours) for text in clocks), float, len(texts))
        seconds = seconds if days is None else _with_days(seconds, days)
    if dates and not is_dated:
        seconds = _with_days(seconds, grid.texts[rows, dates.index])
    if np.isnan(seconds).any():
        at = int(np.isnan(seconds).argmax())
        raise grid.question(
            rows[at], index, Text('"{cell}" has no date and time that can be read.', cell=shown(texts[at]))
        )
    if is_dated:
        first = times.clock((times.dated(texts[0]) or ((), ""))[1])
        return np.round(seconds - seconds[0], 6), float(seconds[0] + (first.zone_s if first else 0)) % DAY_S
    if dates:
        return seconds, 0.0
    if clock is None or (first_part == "min" and seconds[0] < 3600):  # a stopwatch, and no clock
        return seconds, None
    midnights = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -DAY_S / 2)
    return seconds + DAY_S * midnights, 0.0


def log_time_s(given: float | str | None, clock_s: float | None, time_s: Floats, after_s: float) -> float | None:
    """A user's time among a log's. A time on its clock is taken on the first day that has it, after `after_s`.

    >>> ten_minutes = np.array([0.0, 600.0])
    >>> log_time_s("00:01", 86_340.0, ten_minutes, 0.0), log_time_s("1:30", None, ten_minutes, 0.0)
    (120.0, 90.0)
    """
    if not isinstance(given, str):
        return given
    clock = times.clock(given.strip())
    if clock is None or clock_s is None:
        return times.parse_duration(given)
    of_day_s = clock.seconds * (60 if clock.two_parts else 1) - clock_s
    days = np.arange(-1, (time_s[-1] - of_day_s) // DAY_S + 2)
    moments = of_day_s + DAY_S * days
    moments = moments[moments > after_s] if (moments > after_s).any() else moments
    outside_s = np.maximum(time_s[0] - moments, moments - time_s[-1]).clip(min=0)
    return float(moments[outside_s.argmin()])


def _iso_seconds(texts: Strings, is_dated: bool) -> Floats | None:
    """The usual forms, all at once."""
    lengths = np.strings.str_len(texts)
    if not all(_ISO.fullmatch(texts[at]) for at in (0, lengths.argmin(), lengths.argmax())):
        return None
    with suppress(ValueError):
        moments = (texts if is_dated else np.strings.add("1970-01-01T", texts)).astype("datetime64[us]")
        since_midnight: Floats = (moments - moments[0].astype("datetime64[D]")) / np.timedelta64(1, "s")
        return since_midnight
    return None


def _parted(texts: Strings) -> tuple[Strings, Strings]:
    """The date and the clock time in each cell."""
    days, clocks = np.zeros((2, len(texts)), texts.dtype)
    for at, text in enumerate(texts):
        found = _CLOCK_START.search(text)
        days[at], clocks[at] = (text[: found.start()].rstrip(" T,_"), text[found.start() :]) if found else (text, "")
    return days, clocks


@lru_cache(maxsize=DAY_S)
def _clock_s(text: str, in_hours: bool) -> float:
    clock = times.clock(text)
    if clock is None:
        spelled_s = times.spelled_s(text)
        return np.nan if spelled_s is None else spelled_s
    return clock.seconds * (60 if clock.two_parts and in_hours else 1) - clock.zone_s


def _with_days(seconds: Floats, texts: Strings) -> Floats:
    """Adds each cell's days since the first. 03/04 is read in the order that makes the log shortest."""
    changes = np.flatnonzero(np.r_[True, texts[1:] != texts[:-1]] & (texts != ""))
    dates = [found[0] if (found := times.dated(text)) else (0, 0, 0) for text in texts[changes].tolist()]
    lengths = np.diff(changes, append=len(texts))
    ways = []
    for order in _ORDERS if dates[0][0] > 31 else _ORDERS[::-1]:
        with suppress(ValueError):
            days = {one: date(one[order[0]] or 2000, one[order[1]], one[order[2]]).toordinal() for one in set(dates)}
            ways.append(seconds + DAY_S * np.repeat([days[one] - days[dates[0]] for one in dates], lengths))
    return min(ways, key=lambda way: np.abs(np.diff(way)).sum(), default=seconds * np.nan)
