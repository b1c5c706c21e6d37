"""Takes one case from its mesh to a settled loss."""

import json
import re
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from statistics import fmean

from driprig.design.cfd import foam
from driprig.design.cfd.cases import Case, Chamber, Labyrinth, Solved, inlet_m_s
from driprig.design.cfd.convergence import drift_pct, time_mean
from driprig.design.cfd.programs import SolverError, require_solvers, run
from driprig.text import Text

FIRST_ITERATIONS = 100
ROUND_ITERATIONS = 50
MOST_ITERATIONS = 600
RELAXATION = 0.85
DRIFT_LIMIT_PCT = 0.3
RESIDUAL_LIMIT = 1e-3

STEP_CELLS = 0.75
"""In one time step, the water in a throat moves this share of a cell at a tooth's tip."""
ROUND_THROATS = 14
"""In one round of time steps, it moves this many times the throat's width. The first round is left out of the mean."""
LEAST_ROUNDS, MOST_ROUNDS = 3, 10
MEAN_DRIFT_LIMIT_PCT = 2.0
MEAN_ERROR_LIMIT_PCT = 1.0


def solve(case: Case, folder: Path | str, *, timeout_s: float = 1800) -> Solved:
    """Solves in a new folder inside `folder`, which keeps the mesh, the logs and the last fields.

    Cases may be solved side by side, from threads or processes. One that does not settle comes back with `converged`
    false. A solver that is missing, fails or runs out of time raises `SolverError`.
    """
    require_solvers()
    folder = Path(folder).resolve()
    if re.search(r"[\s'\"]", str(folder)):
        raise SolverError(
            Text("OpenFOAM cannot work in {folder}. Use a folder with no space or quote in its path.", folder=folder)
        )
    deadline_s = time.monotonic() + timeout_s
    try:
        folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=f"{type(case).__name__.lower()}-", dir=folder))
        _mesh(case, work, deadline_s)
        foam.write_fields(work, inlet_m_s(case))
        return _average(case, work, deadline_s) if isinstance(case, Labyrinth) else _settle(case, work, deadline_s)
    except OSError as error:
        raise SolverError(
            Text(
                "Cannot solve in {folder}: {cause}. Use a folder that can be written.",
                folder=folder,
                cause=error.strerror,
            )
        ) from None


def _mesh(case: Case, work: Path, deadline_s: float) -> None:
    arguments = [type(case).__name__, json.dumps(asdict(case), default=lambda number: number.item()), "mesh.msh"]
    run("gmsh", [sys.executable, "-m", "driprig.design.cfd.mesh", *arguments], work, deadline_s)
    foam.write_water(work)
    foam.write_steady(work, case, FIRST_ITERATIONS, RELAXATION)
    run("gmshToFoam", ["gmshToFoam", "mesh.msh"], work, deadline_s)
    foam.type_patches(work)
    run("renumberMesh", ["renumberMesh", "-overwrite"], work, deadline_s)


def _settle(case: Case, work: Path, deadline_s: float) -> Solved:
    """Iterates a steady flow until its loss stands still."""
    for last in range(FIRST_ITERATIONS, MOST_ITERATIONS + 1, ROUND_ITERATIONS):
        foam.write_steady(work, case, last, RELAXATION)
        residual = foam.residual(run("simpleFoam", ["simpleFoam"], work, deadline_s))
        losses_kpa = foam.take_losses_kpa(work, inlet_m_s(case))[-ROUND_ITERATIONS // foam.SAMPLE_ITERATIONS :]
        drift = drift_pct(losses_kpa)
        converged = drift <= DRIFT_LIMIT_PCT and residual <= RESIDUAL_LIMIT
        if converged:
            break
    pull_n = foam.pull_n(work) if isinstance(case, Chamber) else 0.0
    return Solved(fmean(losses_kpa), foam.cells(work), last, drift, converged, residual, pull_n=pull_n)


def _average(case: Labyrinth, work: Path, deadline_s: float) -> Solved:
    """A labyrinth's jets flap. Steady iterations set its flow up, and it is then followed in time for a mean."""
    run("simpleFoam", ["simpleFoam"], work, deadline_s)
    foam.take_losses_kpa(work, inlet_m_s(case))
    foam.restart_clock(work)
    step_mm = STEP_CELLS * case.tip_cell_mm
    step_s = step_mm / 1000 / case.throat_m_s
    steps = foam.SAMPLE_ITERATIONS * round(ROUND_THROATS * case.throat_mm / step_mm / foam.SAMPLE_ITERATIONS)

    def advance(to_round: int) -> list[float]:
        foam.write_unsteady(work, case, to_round * steps, step_s)
        run("pimpleFoam", ["pimpleFoam"], work, deadline_s)
        return foam.take_losses_kpa(work, inlet_m_s(case))

    advance(1)
    losses_kpa: list[float] = []
    for rounds in range(LEAST_ROUNDS, MOST_ROUNDS + 1):
        losses_kpa += advance(1 + rounds)
        mean = time_mean(losses_kpa)
        converged = mean.drift_pct <= MEAN_DRIFT_LIMIT_PCT and mean.error_pct <= MEAN_ERROR_LIMIT_PCT
        if converged:
            break
    iterations = FIRST_ITERATIONS + (1 + rounds) * steps
    return Solved(mean.loss_kpa, foam.cells(work), iterations, mean.drift_pct, converged, mean_error_pct=mean.error_pct)
