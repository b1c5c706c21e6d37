"""q = k p^x as catalogues print it: with k for any units, or as one flow at one pressure."""

import re

from driprig.errors import InputError
from driprig.maths.numbers import require_positive
from driprig.text import Argument, Text
from driprig.units import UNIT_OF_SUFFIX, Unit, find_unit

OWN_UNITS = "L/h,kPa"
_LEAST_X, _MOST_X = -1.0, 1.5
_LPH, _KPA = UNIT_OF_SUFFIX["lph"], UNIT_OF_SUFFIX["kpa"]
_US_PRESSURES = ("psi", "ft of head")


def converted_k(k: float, x: float, k_units: str | None) -> float:
    """k for L/h and kPa, from k for a flow's and a pressure's unit. Without units, it is taken to be that already.

    >>> round(converted_k(2.0, 0.5, "L/h,bar"), 6)
    0.2
    """
    require_positive(**{Text("The emitter's k or flow"): k})
    _require_exponent(x)
    flow, pressure = _units(OWN_UNITS if k_units is None else k_units)
    return flow.convert(k, _LPH) / pressure.convert(1.0, _KPA) ** x


def k_through(flow_lph: float, at_kpa: float, x: float) -> float:
    """k for L/h and kPa, of the emitter that gives this flow at this pressure.

    >>> k_through(2.0, 100, 0.5)
    0.2
    """
    require_positive(**{Argument("flow_lph", "--flow"): flow_lph, Argument("at_kpa", "--at"): at_kpa})
    _require_exponent(x)
    return flow_lph / at_kpa**x


def doubts_of_bare_k(k: float, x: float, pressure_kpa: float, unit: Unit | None) -> list[Text]:
    """Someone who gives pressures in another `unit` has probably copied a k that is meant for it."""
    if unit is None or unit == _KPA:
        return []
    likely = f"{'gph' if unit.symbol in _US_PRESSURES else 'L/h'},{unit.symbol.removesuffix(' of head')}"
    doubt = Text(
        "Pressures were given in {unit}, but k has no units, so it was taken for L/h and kPa. One emitter then gives "
        "{flow:.3g} L/h at {pressure:.4g} kPa. Say what the catalogue's k is for: {likely} would make that "
        "{other:.3g} L/h.",
        unit=unit.symbol,
        flow=k * pressure_kpa**x,
        pressure=pressure_kpa,
        likely=Argument("k_units", "--k-units", likely),
        other=converted_k(k, x, likely) * pressure_kpa**x,
    )
    return [doubt]


def _units(k_units: str) -> tuple[Unit, Unit]:
    spellings = re.split(r"[,，;、]", k_units)
    if len(spellings) == 2:
        for flow_spelling, pressure_spelling in (spellings, spellings[::-1]):
            flow, pressure = find_unit(flow_spelling, "lph"), find_unit(pressure_spelling, "kpa")
            if flow and pressure:
                return flow, pressure
    raise InputError(
        Text(
            '"{units}" does not name the units of k. Give a unit of flow and a unit of pressure, such as {example}.',
            units=k_units,
            example=Argument("k_units", "--k-units", "gph,psi"),
        )
    )


def _require_exponent(x: float) -> None:
    if not _LEAST_X <= x <= _MOST_X:
        raise InputError(Text("The exponent x is {x:g}, which no emitter has. Most lie between 0 and 0.7.", x=x))
