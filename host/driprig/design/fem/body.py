"""A rubber section under a follower pressure, and Newton's method for it. Units are mm, N and MPa.

Elements are eight-node quadrilaterals with 2 × 2 Gauss points, which lock neither in shear nor in volume.
"""

from collections.abc import Callable
from typing import Any

import felupe
import numpy as np
from numpy.typing import NDArray

from driprig.design.deflection import Array
from driprig.errors import DriprigError
from driprig.text import Text

BULK_PER_SHEAR = 2000.0
"""A Poisson's ratio of 0.49975."""
TOLERANCE = 1e-4
"""Newton's last correction, as a share of the displacement."""
MOST_ITERATIONS = 14
LEAST_STEP = 1 / 512
FIRST_MOVE = 0.15

Mask = NDArray[np.bool_]
Support = Callable[[Array, Array], tuple[Array, Array]]
"""From the nodes' places and the loads, further out-of-balance forces and their stiffness."""


class NoEquilibrium(DriprigError):
    """The membrane cannot carry the load."""


class Rubber:
    """Neo-Hookean, with C1 = G/2 and a stiff bulk term, as a FElupe material.

    The tangent takes the hydrostatic stress as an unknown of its own at each Gauss point, as a mixed element does.
    That leaves the answer alone, and lets Newton's method take large rotations in a few steps.
    """

    def __init__(self, modulus_mpa: float) -> None:
        self.shape_change = felupe.NeoHooke(mu=modulus_mpa / 3)
        self.volume_change = felupe.constitution.VolumeChange()
        self.bulk_mpa = BULK_PER_SHEAR * modulus_mpa / 3
        self.x = [np.eye(3), np.zeros(0)]
        self.last: Array | None = None

    def gradient(self, x: list[Any]) -> list[Any]:
        stress_mpa = self.bulk_mpa * (felupe.math.det(x[0]) - 1) * self.volume_change.gradient(x[:1])[0]
        return [self.shape_change.gradient(x)[0] + stress_mpa, x[-1]]

    def hessian(self, x: list[Any]) -> list[Any]:
        now = x[0]
        last = now if self.last is None else self.last
        volume = felupe.math.det(last) + felupe.math.ddot(self.volume_change.gradient([last])[0], now - last)
        self.last = now.copy()
        normal = self.volume_change.gradient([now])[0]
        bulk = felupe.math.dya(normal, normal) + (volume - 1) * self.volume_change.hessian([now])[0]
        return [self.shape_change.hessian(x)[0] + self.bulk_mpa * bulk]


def section(along_mm: Array, up_mm: Array) -> Any:
    """A mesh whose first coordinate is the height, as FElupe's axis of symmetry is, and whose second runs along."""
    return felupe.Grid(up_mm, along_mm).add_midpoints_edges()


class Body:
    """Keeps its last equilibrium, and goes on from there. The first of the loads is the pressure on `pressed`."""

    def __init__(
        self, mesh: Any, modulus_mpa: float, *, held: Mask, pressed: Mask, axisymmetric: bool, loads: int = 1
    ) -> None:
        kind = felupe.FieldAxisymmetric if axisymmetric else felupe.FieldPlaneStrain
        region = felupe.RegionQuadraticQuad(mesh, quadrature=felupe.GaussLegendre(order=1, dim=2))
        face = felupe.RegionQuadraticQuadBoundary(mesh, mask=pressed, ensure_3d=True)
        self.rubber = Rubber(modulus_mpa)
        self.field = felupe.FieldContainer([kind(region, dim=2)])
        self.face = felupe.FieldContainer([kind(face, dim=2)])
        self.face.link(self.field)
        self.solid = felupe.SolidBody(self.rubber, self.field)
        self.pressure = felupe.SolidBodyPressure(self.face)
        self.rest_mm: Array = mesh.points
        self.moved_mm: Array = self.field[0].values
        self.free = np.flatnonzero(~held.ravel())
        self.loads_mpa = np.zeros(loads)

    @property
    def places_mm(self) -> Array:
        return self.rest_mm + self.moved_mm

    def load(self, loads_mpa: Array, support: Support | None = None) -> None:
        """Go to these loads."""
        start_mpa = self.loads_mpa

        def attempt(done: float, share: float) -> bool:
            trial_mpa = start_mpa + share * (loads_mpa - start_mpa)
            if settled := self._settle(trial_mpa, support):
                self.loads_mpa = trial_mpa
            return settled

        self._in_steps(attempt)

    def move_held(self, by_mm: Array, support: Support) -> None:
        """Move the held nodes. In each step, the free ones first follow as the tangent says."""

        def attempt(done: float, share: float) -> bool:
            step_mm = (share - done) * by_mm.ravel()
            self.rubber.last = None
            _, stiffness = self._assemble(self.loads_mpa, support)
            self.moved_mm.ravel()[:] += step_mm
            self._correct(stiffness @ step_mm, stiffness)
            return self._settle(self.loads_mpa, support)

        self._in_steps(attempt, FIRST_MOVE)

    def _in_steps(self, attempt: Callable[[float, float], bool], step: float = 1.0) -> None:
        """Make a change, in smaller steps wherever one fails. `attempt` goes from one share of it to another."""
        done = 0.0
        while done < 1:
            share, before_mm = min(done + step, 1.0), self.moved_mm.copy()
            if attempt(done, share):
                done, step = share, 2 * step
                continue
            self.moved_mm[:] = before_mm
            step = (share - done) / 4
            if step < LEAST_STEP:
                raise NoEquilibrium(
                    Text(
                        "The membrane cannot carry more than {load:.0f} kPa: it balloons, or folds over the boss's "
                        "edge. Make it thicker or harder, or the groove smaller.",
                        load=1000 * abs(self.loads_mpa[0]),
                    )
                )

    def _settle(self, loads_mpa: Array, support: Support | None) -> bool:
        self.rubber.last = None
        for _ in range(MOST_ITERATIONS):
            with np.errstate(all="ignore"):
                force_n, stiffness = self._assemble(loads_mpa, support)
            if not np.isfinite(force_n).all():
                return False
            change_mm = self._correct(force_n, stiffness)
            if np.abs(change_mm).max() <= TOLERANCE * np.abs(self.moved_mm).max() + 1e-12:
                return True
        return False

    def _correct(self, force_n: Array, stiffness: Array) -> Array:
        """Move the free nodes so as to balance these forces, and say how far."""
        change_mm = np.linalg.solve(stiffness[np.ix_(self.free, self.free)], -force_n[self.free])
        self.moved_mm.ravel()[self.free] += change_mm
        return np.asarray(change_mm)

    def _assemble(self, loads_mpa: Array, support: Support | None) -> tuple[Array, Array]:
        solid, face = self.solid.assemble, self.pressure.assemble
        force_n = (
            solid.vector(self.field) + face.multiplier * face.vector(self.face, pressure=loads_mpa[0])
        ).toarray()[:, 0]
        stiffness = (solid.matrix() + face.multiplier * face.matrix()).toarray()
        if support:
            more_n, stiffer = support(self.places_mm, loads_mpa)
            return force_n + more_n, stiffness + stiffer
        return force_n, stiffness
