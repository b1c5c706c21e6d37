"""The passages that can be solved, and what a solution holds."""

import math
from dataclasses import dataclass

import numpy as np

from driprig.errors import InputError
from driprig.text import Text

DENSITY_KG_M3 = 1000.0
VISCOSITY_M2_S = 1.0e-6
LPH_PER_MM2_M_S = 3.6
OUTLET_LENGTH_MM = 1.9
"""Through the body's floor and a boss of middling height."""
REFINEMENT = 1.4
LEVELS = {"coarse": 1 / REFINEMENT, "medium": 1.0, "fine": REFINEMENT}
"""Cells to a length, as a multiple of those in the medium mesh, on which the shipped table is solved."""
CELLS_PER_WIDTH = 11
CELLS_PER_THROAT_AT_TIP = 7


def check_mesh(mesh: str) -> None:
    if mesh not in LEVELS:
        raise InputError(Text("There is no mesh {mesh!r}. Choose from {levels}.", mesh=mesh, levels=", ".join(LEVELS)))


class _Checked:
    mesh: str

    def __post_init__(self) -> None:
        check_mesh(self.mesh)
        for name, value in vars(self).items():
            if name != "mesh" and not np.all(np.isfinite(value) & np.greater(value, 0)):
                raise InputError(
                    Text("The case's {name} is {value}. Give a number above zero.", name=name, value=value)
                )


@dataclass(frozen=True)
class Labyrinth(_Checked):
    flow_lph: float
    depth_mm: float
    width_mm: float
    teeth: int
    throat_mm: float
    mesh: str = "medium"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.throat_mm >= self.width_mm:
            raise InputError(
                Text(
                    "A throat of {throat:g} mm leaves no teeth in a labyrinth {width:g} mm wide. Make it narrower.",
                    throat=self.throat_mm,
                    width=self.width_mm,
                )
            )

    @property
    def inlet_mm2(self) -> float:
        return self.depth_mm * self.width_mm

    @property
    def throat_m_s(self) -> float:
        return self.flow_lph / LPH_PER_MM2_M_S / (self.depth_mm * self.throat_mm)

    @property
    def cell_mm(self) -> float:
        return self.width_mm / CELLS_PER_WIDTH / LEVELS[self.mesh]

    @property
    def tip_cell_mm(self) -> float:
        return min(self.throat_mm / CELLS_PER_THROAT_AT_TIP / LEVELS[self.mesh], 0.75 * self.cell_mm)


@dataclass(frozen=True)
class Outlet(_Checked):
    """A sharp-edged bore, `OUTLET_LENGTH_MM` long, from still water to the open air."""

    flow_lph: float
    outlet_mm: float
    mesh: str = "medium"

    @property
    def pool_mm(self) -> float:
        """How far the pool reaches beyond the bore."""
        return 2 * self.outlet_mm

    @property
    def inlet_mm2(self) -> float:
        return math.pi * (self.outlet_mm / 2 + self.pool_mm) ** 2


@dataclass(frozen=True)
class Groove(_Checked):
    """A rectangular duct between two pools, all three roofed by the membrane."""

    flow_lph: float
    width_mm: float
    open_depth_mm: float
    length_mm: float
    mesh: str = "medium"

    @property
    def pool_mm(self) -> float:
        """How far each pool reaches beyond the duct."""
        return 2 * math.sqrt(self.width_mm * self.open_depth_mm)

    @property
    def inlet_mm2(self) -> float:
        return (self.width_mm + 2 * self.pool_mm) * (self.open_depth_mm + self.pool_mm)


@dataclass(frozen=True)
class Chamber(_Checked):
    """The water under a deflected membrane: from a ring round the boss, over it and along its groove, to the air."""

    flow_lph: float
    outlet_mm: float
    boss_diameter_mm: float
    boss_height_mm: float
    groove_width_mm: float
    open_depth_mm: float
    reach_mm: float
    """The radius of the ring by which the water enters."""
    roof_mm: tuple[float, ...]
    """The membrane's height over the top of the boss, at even steps from the axis to `reach_mm`."""
    mesh: str = "medium"

    @property
    def inlet_mm2(self) -> float:
        return 2 * math.pi * self.reach_mm * (self.boss_height_mm + self.roof_mm[-1])


Case = Labyrinth | Outlet | Groove | Chamber


def inlet_m_s(case: Case) -> float:
    return case.flow_lph / LPH_PER_MM2_M_S / case.inlet_mm2


@dataclass(frozen=True)
class Solved:
    loss_kpa: float
    """From the total pressure at the inlet to the static pressure at the exit."""
    cells: int
    iterations: int
    """With any time steps."""
    drift_pct: float
    """How far the loss still moved in the last iterations, or between the halves of a mean over time."""
    converged: bool
    residual: float = 0.0
    """The largest of the scaled residuals of pressure and velocity at the end of a steady run."""
    mean_error_pct: float = 0.0
    """The standard error of a loss that is a mean over time."""
    pull_n: float = 0.0
    """In a chamber, the force with which pressures below the inlet's draw the membrane down."""
