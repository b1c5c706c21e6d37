"""Checks on the numbers that an analysis is given, and the coverage factor of its intervals."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from driprig.errors import InputError, ReadingError
from driprig.text import Text

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
LARGEST = 1e15
"""No reading comes near this, and its square cannot overflow."""


def columns(**named: ArrayLike) -> list[Floats]:
    """The arguments as lists of finite numbers, all of one length."""
    arrays = [_column(name, values) for name, values in named.items()]
    if len({len(array) for array in arrays}) > 1:
        counts = ", ".join(f"{name}: {len(array)}" for name, array in zip(named, arrays, strict=True))
        raise InputError(
            Text("The columns differ in length ({counts}). Give one value of each for every reading.", counts=counts)
        )
    return arrays


def _column(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        raise InputError(
            Text("{name} holds something that is not a number. Give a list of numbers.", name=name)
        ) from None
    if array.ndim != 1:
        raise InputError(
            Text("{name} has {count} dimensions. Give a flat list of numbers.", name=name, count=array.ndim)
        )
    unusable = Text("is not a usable number. Correct it or leave the reading out.")
    refuse(~(np.abs(array) < LARGEST), name, array, unusable)
    return array


def refuse(wrong: Flags, name: str, values: Floats, problem: str) -> None:
    """Raise for the first of the values that is marked wrong. `problem` is a `Text` that ends the sentence."""
    if wrong.any():
        index = int(wrong.argmax())
        raise ReadingError(
            index, Text("{name} = {value:g} {problem}", name=name, value=float(values[index]), problem=problem)
        )


def refuse_negative(name: str, values: Floats) -> None:
    refuse(values < 0, name, values, Text("is negative. Give a value of zero or more."))


def refuse_unless_positive(name: str, values: Floats) -> None:
    refuse(values <= 0, name, values, Text("is not above zero. Correct it or leave the reading out."))


def require_positive(**named: float | None) -> None:
    """Raise unless each setting that is given is a finite number above zero.

    A name may be an `Argument`, so that each face calls the setting what its user sees: `**{argument: value}`.
    """
    for name, value in named.items():
        if value is not None and not 1 / LARGEST < value < LARGEST:
            raise InputError(Text("{name} is {value:g}. Give a finite number above zero.", name=name, value=value))


def require_liquid(water_c: float) -> None:
    if not 0 <= water_c <= 100:
        raise InputError(Text("The water temperature is {value:g} °C. Give one from 0 to 100 °C.", value=water_c))


def t95(dof: float) -> float:
    """Student's factor from a standard uncertainty to a 95 % interval. NaN without a degree of freedom.

    >>> round(t95(4), 3), round(t95(math.inf), 3)
    (2.776, 1.96)
    """
    return float(stdtrit(min(dof, 1e9), 0.975)) if dof > 0 else math.nan
