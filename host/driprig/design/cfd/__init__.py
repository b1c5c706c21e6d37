"""The flow through an emitter's passages, meshed by gmsh and solved by OpenFOAM."""

from driprig.design.cfd.cases import LEVELS, Case, Chamber, Groove, Labyrinth, Outlet, Solved
from driprig.design.cfd.convergence import MeshCheck, mesh_check
from driprig.design.cfd.programs import SolverError, require_libraries, require_solvers
from driprig.design.cfd.solver import solve

__all__ = [
    "LEVELS",
    "Case",
    "Chamber",
    "Groove",
    "Labyrinth",
    "MeshCheck",
    "Outlet",
    "Solved",
    "SolverError",
    "mesh_check",
    "require_libraries",
    "require_solvers",
    "solve",
]
