"""The whole path, from simulated box to report."""

from pathlib import Path

from driprig import paths
from driprig.box.connection import Box
from driprig.box.operator import Operator
from driprig.emitters.procedures import Sweep
from driprig.errors import InputError
from driprig.greenhouse.procedures.journals import simulate_dosing
from driprig.origin import FilePath
from driprig.pumps.files import analyse_drag
from driprig.pumps.procedures import DragTest
from driprig.recorded import run_procedure
from driprig.report import write_report
from driprig.result import Result
from driprig.runs.run import Run

_DAYS = 3
_HARD_DAYS = {"pump_wear_pct_day": 10, "daily_swing_c": 15, "evaporation_g_h": 0.5}


def demo(out: FilePath, operator: Operator | None = None) -> tuple[list[Result], Path]:
    """One report of a simulated drag test and sweep, the pump paper's table, and three simulated days of dosing."""
    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    box = Box("sim", operator=operator)

    def progress(days: float) -> None:
        if operator:
            operator.progress("Dose alone in a greenhouse", 86_400 * days, 86_400 * _DAYS)

    pressures_kpa = (20, 40, 60, 80, 100, 150, 200, 250, 300)
    results: list[Result] = [
        run_procedure(DragTest(), box, _fresh(folder / "demo-drag.run")),
        run_procedure(Sweep(pressures_kpa=pressures_kpa, quick=True), box, _fresh(folder / "demo-sweep.run")),
        analyse_drag(paths.DATA / "pump_drag.csv"),
        simulate_dosing(paths.DATA / "demo_schedule.toml", _DAYS, sim=_HARD_DAYS, progress=progress),
    ]
    return results, write_report(results, folder / "report.html")


def _fresh(path: Path) -> Path:
    """Clear away an earlier demo's run, and nothing else."""
    if path.exists():
        with Run.open(path) as run:
            if not run.meta["simulated"]:
                raise InputError(f"{path} is a real run, which the demo will not replace. Choose another --out.")
        path.unlink()
    return path
