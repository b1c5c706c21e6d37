"""Seeded chance. MicroPython's `random` has no normal distribution."""

import random
from math import cos, log, pi, sqrt

TABLE: list[float] = []
"""4096 normal deviates, for hot paths: `TABLE[getrandbits(12)]`."""
_TABLE_SIZE = 1 << 12
_SEED_SPACING, _WARM_UP_DRAWS = 7919, 32  # MicroPython's generator starts alike from nearby seeds


def normal() -> float:
    return sqrt(-2 * log(1 - random.random())) * cos(2 * pi * random.random())


def seed(value: int) -> None:
    random.seed(value * _SEED_SPACING + 1)
    for _ in range(_WARM_UP_DRAWS):
        random.random()
    half = [normal() for _ in range(_TABLE_SIZE // 2)]
    TABLE[:] = half + [-deviate for deviate in half]
