"""The pressure that water loses in each passage of an emitter. All arguments may be arrays.

Each law counts velocity heads. Its coefficients are fitted to the OpenFOAM solutions in `TABLE`, once those have been
corrected for their mesh, and are stored with them.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from driprig import paths
from driprig.design.cfd.cases import DENSITY_KG_M3, LPH_PER_MM2_M_S, OUTLET_LENGTH_MM, VISCOSITY_M2_S

Array = NDArray[np.float64]
Row = Mapping[str, Any]
Coefficients = Mapping[str, float]

TABLE = paths.DATA / "design" / "hydraulics.json"
MOST_THROAT_PER_WIDTH = 0.75
"""The widest in the table."""
STEADY_THROAT_PER_WIDTH = 0.55
"""Past this the jet begins to run straight through, so the loss falls steeply and is much less certain."""


def runs_straight(width_mm: ArrayLike, throat_mm: ArrayLike) -> NDArray[np.bool_]:
    """Whether a labyrinth's throats are past `STEADY_THROAT_PER_WIDTH`."""
    return np.asarray(np.divide(throat_mm, width_mm).round(6) > STEADY_THROAT_PER_WIDTH)


def _scales_kpa(flow_lph: Array, area_mm2: Array, diameter_mm: Array) -> tuple[Array, Array]:
    """The velocity head, and the same over the Reynolds number, which this way is finite in still water."""
    speed_m_s = flow_lph / (LPH_PER_MM2_M_S * area_mm2)
    half_flux = DENSITY_KG_M3 * speed_m_s / 2
    return half_flux * speed_m_s / 1000, half_flux * VISCOSITY_M2_S / diameter_mm


def _poiseuille_number(width_mm: Array, depth_mm: Array) -> Array:
    """Darcy's friction factor times the Reynolds number in a rectangular duct, from the first term of the exact series.

    >>> round(float(_poiseuille_number(1, 1)))
    57
    """
    aspect = np.minimum(width_mm, depth_mm) / np.maximum(width_mm, depth_mm)
    return 96 / ((1 + aspect) ** 2 * (1 - 192 / np.pi**5 * aspect * np.tanh(np.pi / 2 / aspect)))


def _labyrinth(c: Coefficients, flow: Array, depth: Array, width: Array, teeth: Array, throat: Array) -> Array:
    """The inlet's head, and a jet lost at each tooth, until throats are so wide that the jet runs straight through."""
    head, _ = _scales_kpa(flow, depth * throat, throat)
    opening = throat / width
    per_tooth = (c["jet"] + c["turning"] * opening) / (1 + (opening / c["straight_at"]) ** c["abruptness"])
    return head * (opening**2 + teeth * per_tooth)


def _outlet(c: Coefficients, flow: Array, bore: Array) -> Array:
    head, viscous = _scales_kpa(flow, np.pi / 4 * bore**2, bore)
    return c["ends"] * head + c["friction"] * viscous * OUTLET_LENGTH_MM / bore


def _groove(c: Coefficients, flow: Array, width: Array, depth: Array, length: Array) -> Array:
    """The two ends, a jet that has no room to spread again in a short groove, growing boundary layers, and friction."""
    diameter = 2 * width * depth / (width + depth)
    head, viscous = _scales_kpa(flow, width * depth, diameter)
    slenderness = length / diameter
    ends = c["ends"] + c["flat"] * width / (width + depth) + c["short"] * np.exp(-slenderness / c["spreading"])
    growing = c["growing"] * np.sqrt(head * np.abs(viscous) * slenderness)
    return ends * head + growing + _poiseuille_number(width, depth) * slenderness * viscous


@dataclass(frozen=True)
class Law:
    kpa: Callable[..., Array]
    columns: tuple[str, ...]
    coefficients: tuple[str, ...]


LAWS = {
    "labyrinth": Law(
        _labyrinth,
        ("flow_lph", "depth_mm", "width_mm", "teeth", "throat_mm"),
        ("jet", "turning", "straight_at", "abruptness"),
    ),
    "outlet": Law(_outlet, ("flow_lph", "outlet_mm"), ("ends", "friction")),
    "groove": Law(
        _groove,
        ("flow_lph", "width_mm", "open_depth_mm", "length_mm"),
        ("ends", "flat", "short", "spreading", "growing"),
    ),
}


@dataclass(frozen=True)
class Fit:
    coefficients: Coefficients
    mean_error_pct: float
    """Of each solution's loss, as predicted by a fit to all the others."""
    worst_error_pct: float


def fit(passage: str, rows: Sequence[Row]) -> Fit:
    """Least squares on the logarithm of the loss, with no coefficient below zero."""
    from scipy.optimize import least_squares

    law = LAWS[passage]
    inputs = np.array([[row[column] for row in rows] for column in law.columns], dtype=float)
    solved_kpa = np.array([row["corrected_kpa"] for row in rows])

    def ratios(values: Array) -> Array:
        return np.asarray(law.kpa(dict(zip(law.coefficients, values, strict=True)), *inputs) / solved_kpa)

    def best(used: NDArray[np.bool_], start: Array) -> Array:
        return np.asarray(least_squares(lambda values: np.log(ratios(values)[used]), start, bounds=(0, np.inf)).x)

    numbers = np.arange(len(rows))
    values = best(numbers >= 0, np.ones(len(law.coefficients)))
    errors_pct = [100 * abs(float(ratios(best(numbers != out, values))[out]) - 1) for out in numbers]
    coefficients = {name: float(f"{value:.5g}") for name, value in zip(law.coefficients, values, strict=True)}
    return Fit(coefficients, round(sum(errors_pct) / len(rows), 2), round(max(errors_pct), 2))


@dataclass(frozen=True)
class MeshError:
    factors: Mapping[str, float]
    """For each mesh, what takes its loss to that of cells of no size, as a mean over several geometries."""
    band_pct: float
    """The median of their grid convergence indices."""


@cache
def _shipped() -> Any:
    return json.loads(TABLE.read_text(encoding="utf-8"))


def shipped_fit(passage: str) -> Fit:
    return Fit(**_shipped()["fits"][passage])


def mesh_error(passage: str) -> MeshError:
    return MeshError(**_shipped()["mesh_errors"][passage])


def _loss_kpa(passage: str, *inputs: ArrayLike) -> Array:
    return np.asarray(LAWS[passage].kpa(shipped_fit(passage).coefficients, *map(np.asarray, inputs)))


def labyrinth_kpa(
    flow_lph: ArrayLike, depth_mm: ArrayLike, width_mm: ArrayLike, teeth: ArrayLike, throat_mm: ArrayLike
) -> Array:
    return _loss_kpa("labyrinth", flow_lph, depth_mm, width_mm, teeth, throat_mm)


def outlet_kpa(flow_lph: ArrayLike, outlet_mm: ArrayLike) -> Array:
    return _loss_kpa("outlet", flow_lph, outlet_mm)


def groove_kpa(flow_lph: ArrayLike, width_mm: ArrayLike, open_depth_mm: ArrayLike, length_mm: ArrayLike) -> Array:
    return _loss_kpa("groove", flow_lph, width_mm, open_depth_mm, length_mm)
