"""Times of day, and a time zone in the form that a box keeps it."""

import datetime as dt
import difflib
import re
import zoneinfo
from collections.abc import Sequence

from driprig.errors import InputError
from driprig.text import Text

DAY_S, HOUR_S = 86_400, 3600
_YEARS = 16


def second_of_day(typed: str, place: str, *, end: bool = False) -> int:
    """Only the `end` of something may be 24:00.

    >>> second_of_day("7:30", "time")
    27000
    """
    found = re.fullmatch(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?", typed)
    second = HOUR_S * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0) if found else -1
    if not 0 <= second < DAY_S + end:
        raise InputError(
            Text(
                '{place}: {typed!r} is not a time of day. Use the 24-hour clock, such as "07:30".',
                place=place,
                typed=typed,
            )
        )
    return second


def clock_face(second: int) -> str:
    """
    >>> clock_face(27000), clock_face(86400), clock_face(90001)
    ('07:30', '24:00', '01:00:01')
    """
    minutes, seconds = divmod(second if second == DAY_S else second % DAY_S, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def find_zone(name: str, place: str) -> zoneinfo.ZoneInfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        known = sorted(zoneinfo.available_timezones())
        close = [one for one in known if one.lower().endswith("/" + name.lower())]
        close += difflib.get_close_matches(name, known, n=1)
        cure = Text('Give its IANA name, such as "Asia/Shanghai".')
        if close:
            cure = Text("Did you mean {name}?", name=close[0])
        said = Text("{place}: there is no time zone {name!r}. {cure}", place=place, name=name, cure=cure)
        raise InputError(said) from None


def zone_offsets(zone: dt.tzinfo, utc_s: int) -> list[list[int]]:
    """Each `[from_utc_s, offset_s]` from the start of that year, for at least 15 years ahead."""

    def offset_s(at_s: int) -> int:
        return int((dt.datetime.fromtimestamp(at_s, zone).utcoffset() or dt.timedelta()).total_seconds())

    start_s = int(dt.datetime(dt.datetime.fromtimestamp(utc_s, dt.UTC).year, 1, 1, tzinfo=dt.UTC).timestamp())
    offsets = [[start_s, offset_s(start_s)]]
    for day_s in range(start_s, start_s + _YEARS * 366 * DAY_S, DAY_S):
        before_s, after_s = day_s, day_s + DAY_S
        if offset_s(after_s) != offsets[-1][1]:
            while after_s - before_s > 1:
                middle_s = (before_s + after_s) // 2
                before_s, after_s = (
                    (middle_s, after_s) if offset_s(middle_s) == offsets[-1][1] else (before_s, middle_s)
                )
            offsets.append([after_s, offset_s(after_s)])
    return offsets


def local_time(utc_s: int, offsets: Sequence[Sequence[int]]) -> str:
    """In ISO 8601. With no offsets it is UTC.

    >>> local_time(1_800_000_000, [[0, 3600]])
    '2027-01-15T09:00:00+01:00'
    """
    passed = [offset_s for index, (from_s, offset_s) in enumerate(offsets) if from_s <= utc_s or not index]
    return dt.datetime.fromtimestamp(utc_s, dt.timezone(dt.timedelta(seconds=passed[-1] if passed else 0))).isoformat()


def wall_time(local_s: int) -> dt.datetime:
    """What a clock on the wall shows, from the local seconds by which a box schedules."""
    return dt.datetime(1970, 1, 1) + dt.timedelta(seconds=local_s)
