"""Writes the files of an OpenFOAM case, and reads its results."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from driprig.design.cfd.cases import DENSITY_KG_M3, VISCOSITY_M2_S, Case, Labyrinth

PATCH_TYPES = {
    "walls": "wall",
    "roof": "wall",
    "mirror": "symmetryPlane",
    "axis": "symmetry",
    "front": "wedge",
    "back": "wedge",
}
INLET_TURBULENCE = 0.05
INLET_EDDY_MM = 0.07
SAMPLE_ITERATIONS = 10

SCHEMES = {
    "gradSchemes": {"default": "Gauss linear"},
    "laplacianSchemes": {"default": "Gauss linear limited 0.5"},
    "interpolationSchemes": {"default": "linear"},
    "snGradSchemes": {"default": "limited 0.5"},
    "wallDist": {"method": "meshWave"},
}
_PRESSURE = {"solver": "GAMG", "smoother": "DICGaussSeidel", "tolerance": 1e-9, "maxIter": 30}
_OTHERS = {"solver": "smoothSolver", "smoother": "symGaussSeidel", "tolerance": 1e-10}


def _entries(entries: Mapping[str, object], indent: str = "") -> str:
    return "".join(
        f"{indent}{key}\n{indent}{{\n{_entries(value, indent + '    ')}{indent}}}\n"
        if isinstance(value, Mapping)
        else f"{indent}{key} {value};\n"
        for key, value in entries.items()
    )


def _write(path: Path, entries: Mapping[str, object], kind: str = "dictionary") -> None:
    path.parent.mkdir(exist_ok=True)
    header = {"version": 2.0, "format": "ascii", "class": kind, "object": path.name}
    path.write_text(_entries({"FoamFile": header, **entries}))


def write_steady(folder: Path, case: Case, last_iteration: int, relaxation: float) -> None:
    """Sets simpleFoam to go on from the newest fields to this iteration."""
    _write_control(folder, end=last_iteration, step=1)
    _write_schemes(folder, case, time_scheme="steadyState", convection="bounded Gauss")
    solution = {
        "solvers": {"p": {**_PRESSURE, "relTol": 0.1}, '"(U|k|omega)"': {**_OTHERS, "relTol": 0.1}},
        "SIMPLE": {"consistent": "yes"},
        "relaxationFactors": {"equations": {'".*"': relaxation}},
    }
    _write(folder / "system/fvSolution", solution)


def write_unsteady(folder: Path, case: Case, last_step: int, step_s: float) -> None:
    """Sets pimpleFoam to go on from the newest fields to this time step."""
    _write_control(folder, end=last_step * step_s, step=step_s)
    _write_schemes(folder, case, time_scheme="backward", convection="Gauss")
    solution = {
        "solvers": {
            "p": {**_PRESSURE, "relTol": 0.1},
            "pFinal": {**_PRESSURE, "relTol": 0.02},
            '"(U|k|omega).*"': {**_OTHERS, "relTol": 0.02},
        },
        "PIMPLE": {"nOuterCorrectors": 1, "nCorrectors": 2},
        "relaxationFactors": {"equations": {'".*"': 1}},
    }
    _write(folder / "system/fvSolution", solution)


def _write_control(folder: Path, end: float, step: float) -> None:
    control = {
        "startFrom": "latestTime",
        "stopAt": "endTime",
        "endTime": end,
        "deltaT": step,
        "writeControl": "timeStep",
        "writeInterval": SAMPLE_ITERATIONS,
        "writeFormat": "binary",
        "writePrecision": 9,
        "timePrecision": 9,
    }
    _write(folder / "system/controlDict", control)


def _write_schemes(folder: Path, case: Case, time_scheme: str, convection: str) -> None:
    # Both are of second order. The labyrinth's jets need a limiter, and the outlet's jet settles only without one.
    momentum = "limitedLinearV 1" if isinstance(case, Labyrinth) else "linearUpwind grad(U)"
    divergence = {
        "default": "Gauss linear",
        "div(phi,U)": f"{convection} {momentum}",
        "div(phi,k)": f"{convection} upwind",
        "div(phi,omega)": f"{convection} upwind",
    }
    _write(folder / "system/fvSchemes", {"ddtSchemes": {"default": time_scheme}, **SCHEMES, "divSchemes": divergence})


def write_water(folder: Path) -> None:
    _write(folder / "constant/transportProperties", {"transportModel": "Newtonian", "nu": VISCOSITY_M2_S})
    turbulence = {"simulationType": "RAS", "RAS": {"RASModel": "kOmegaSST", "turbulence": "on"}}
    _write(folder / "constant/turbulenceProperties", turbulence)


def type_patches(folder: Path) -> None:
    """Marks walls and planes of symmetry, which gmshToFoam leaves as plain patches."""
    path = folder / "constant/polyMesh/boundary"
    text = re.sub(r"\s*physicalType\s+\w+;", "", path.read_text())
    for name, kind in PATCH_TYPES.items():
        text = re.sub(rf"(\b{name}\s*\{{\s*type\s+)patch", rf"\g<1>{kind}", text)
    path.write_text(text)


def write_fields(folder: Path, inlet_m_s: float) -> None:
    k = 1.5 * (INLET_TURBULENCE * inlet_m_s) ** 2
    omega = k**0.5 / (0.09**0.25 * INLET_EDDY_MM * 1e-3)
    fixed, leaving = {"type": "fixedValue"}, {"type": "inletOutlet", "inletValue": "$internalField"}
    stream = {"type": "surfaceNormalFixedValue", "refValue": f"uniform {-inlet_m_s}"}
    # The same as zeroGradient, but it writes its values.
    floating = {"type": "mixed", "refValue": "uniform 0", "refGradient": "uniform 0", "valueFraction": "uniform 0"}
    derived = {"type": "calculated"}
    fields = {
        "U": ("0 1 -1", "(0 0 0)", stream, leaving, "noSlip"),
        "p": ("0 2 -2", 0, floating, fixed, "zeroGradient"),
        "k": ("0 2 -2", k, fixed, leaving, "kqRWallFunction"),
        "omega": ("0 0 -1", omega, fixed, leaving, "omegaWallFunction"),
        "nut": ("0 2 -1", 0, derived, derived, "nutUSpaldingWallFunction"),
    }
    for name, (powers, start, inlet, outlet, wall) in fields.items():
        patches = {patch: {"type": kind} for patch, kind in PATCH_TYPES.items()}
        patches |= {"inlet": inlet, "outlet": outlet, "walls": {"type": wall}}
        patches["roof"] = floating if name == "p" else {"type": wall}
        entries = {
            "dimensions": f"[{powers} 0 0 0 0]",
            "internalField": f"uniform {start}",
            "boundaryField": {patch: {"value": "$internalField", **rule} for patch, rule in patches.items()},
        }
        _write(folder / "0" / name, entries, "volVectorField" if name == "U" else "volScalarField")


def take_losses_kpa(folder: Path, inlet_m_s: float) -> list[float]:
    """The loss at each moment written since the last call, in order. Only the newest fields are kept."""
    _, *written = _moments(folder)
    losses_kpa = [_loss_kpa(moment, inlet_m_s) for moment in written]
    for moment in _moments(folder)[:-1]:
        shutil.rmtree(moment)
    return losses_kpa


def restart_clock(folder: Path) -> None:
    """Makes the newest fields those of time zero."""
    newest = _moments(folder)[-1]
    shutil.rmtree(newest / "uniform")
    newest.rename(folder / "0")


def _moments(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9]*"), key=lambda moment: float(moment.name))


def _loss_kpa(moment: Path, inlet_m_s: float) -> float:
    """The total pressure at the inlet, as a mean weighted by flow."""
    pressures, fluxes = np.broadcast_arrays(*(_patch_values(moment / name, "inlet") for name in ("p", "phi")))
    return DENSITY_KG_M3 * (float(np.average(pressures, weights=fluxes)) + inlet_m_s**2 / 2) / 1000


def pull_n(folder: Path) -> float:
    """The downward force of pressures below the inlet's, on the newest fields' roof and its mirror image."""
    inlet, roof = (_patch_values(_moments(folder)[-1] / "p", patch) for patch in ("inlet", "roof"))
    return 2 * DENSITY_KG_M3 * float(((inlet.mean() - roof) * _plan_areas_m2(folder, "roof")).sum())


def _plan_areas_m2(folder: Path, patch: str) -> NDArray[np.float64]:
    """Of each face of a patch, seen from above. Every face has four corners."""
    mesh = folder / "constant/polyMesh"
    entry = (mesh / "boundary").read_text().partition(patch)[2]
    first, count = (int(re.findall(rf"{key}\s+(\d+)", entry)[0]) for key in ("startFace", "nFaces"))
    points, _ = _binary_list((mesh / "points").read_bytes(), "(3,)f8")
    _, after_offsets = _binary_list((mesh / "faces").read_bytes(), "i4")
    corners, _ = _binary_list(after_offsets, "i4")
    a, b, c, d = points[corners.reshape(-1, 4)[first : first + count].T]
    return np.asarray(np.abs(np.cross(c - a, d - b)[:, 2]) / 2)


def _patch_values(path: Path, patch: str) -> NDArray[np.float64]:
    """One value for each face, or a single one where all are the same."""
    entry = path.read_bytes().partition(b"boundaryField")[2].partition(patch.encode())[2].partition(b" value ")[2]
    if entry.lstrip().startswith(b"uniform"):
        return np.array([float(entry.partition(b";")[0].split()[-1])])
    return _binary_list(entry, "f8")[0]


def _binary_list(data: bytes, kind: str) -> tuple[NDArray[Any], bytes]:
    """The first list in the data, which is its length and then its bytes in brackets, and what follows it."""
    opening = next(re.finditer(rb"(\d+)\s*\(", data))
    values = np.frombuffer(data, dtype=kind, count=int(opening[1]), offset=opening.end())
    return values, data[opening.end() + values.nbytes :]


def residual(log: str) -> float:
    """The largest in the last iteration. Uz is left out: it is scaled by its own size, which is nearly nothing."""
    found = re.findall(r"Solving for (?:p|Ux|Uy), Initial residual = ([^,]+),", log.rpartition("\nTime = ")[2])
    return max(map(float, found))


def cells(folder: Path) -> int:
    return int(re.findall(rb"nCells:\s*(\d+)", (folder / "constant/polyMesh/owner").read_bytes())[0])
