"""The air of the simulated greenhouse: a user's log, or made-up weather that is as hard as a real tunnel's."""

import itertools
import math
import random
from typing import TypedDict

from driprig.errors import InputError
from driprig.text import Text

_DAYS, _ROWS_A_DAY = 30, 96
_SUNRISE_H, _SUNSET_H = 5.5, 20.5
_NIGHT_C, _FULL_SUN_C = (14, 20), (13, 19)  # the range of a night's warmth, and of what the sun adds
_CLOUD_CHANCES = (0.35, 0.05, 0.15, 0.03)  # that the sky changes in a quarter of an hour; the days take these in turn
_SUN_THROUGH_CLOUD = (0.35, 0.9)
_SHARE_FOLLOWED = 0.7  # of the way to its new warmth that a tunnel goes in a quarter of an hour
_DRAUGHT_C = 0.6


class AirLog(TypedDict):
    time_s: list[float]
    """From the first midnight."""
    air_c: list[float]


def read_air_log(path: str) -> AirLog:
    from driprig.tables import read_table

    table = read_table(path, ["time_s", "air_c"])
    times_s = [float(time_s) for time_s in table["time_s"]]
    if len(times_s) < 2 or times_s[0] < 0 or any(after <= before for before, after in itertools.pairwise(times_s)):
        raise InputError(Text("{path}: an air log needs two rows or more, with times that rise from 0.", path=path))
    return AirLog(time_s=times_s, air_c=[float(air_c) for air_c in table["air_c"]])


def tunnel_weather(seed: int) -> AirLog:
    """A summer month in a plastic tunnel, under passing clouds."""
    chance = random.Random(seed)
    airs_c = [chance.uniform(*_NIGHT_C)]
    for day in range(_DAYS):
        night_c, full_sun_c, sky = chance.uniform(*_NIGHT_C), chance.uniform(*_FULL_SUN_C), 1.0
        for row in range(_ROWS_A_DAY):
            daytime = (24 * row / _ROWS_A_DAY - _SUNRISE_H) / (_SUNSET_H - _SUNRISE_H)
            sun = math.sin(math.pi * daytime) if 0 < daytime < 1 else 0
            if chance.random() < _CLOUD_CHANCES[day % len(_CLOUD_CHANCES)]:
                sky = chance.uniform(*_SUN_THROUGH_CLOUD) if sky == 1 else 1
            towards_c = night_c + sun * (sky * full_sun_c + chance.gauss(0, _DRAUGHT_C))
            airs_c.append(round(airs_c[-1] + _SHARE_FOLLOWED * (towards_c - airs_c[-1]), 1))
    airs_c.pop()  # the simulator finds its own way back to the first row
    return AirLog(time_s=[86_400 * row / _ROWS_A_DAY for row in range(len(airs_c))], air_c=airs_c)
