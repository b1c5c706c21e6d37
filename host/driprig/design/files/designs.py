"""Design a compensating emitter, and calibrate the model that does so."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from driprig.design import calibration as fitting
from driprig.design import cfd
from driprig.design.calibration import MEMBRANE, DesignCalibrationResult
from driprig.design.emitter import DesignResult, design, title_block
from driprig.design.files import stored
from driprig.design.rules import Judge, Specification
from driprig.design.tolerance import tolerances_with
from driprig.design.verification import compare
from driprig.design.verify import full_curve
from driprig.emitters.files.limits import read_profile
from driprig.emitters.files.membrane import analyse_membrane
from driprig.emitters.membrane import RESPONSES
from driprig.errors import InputError
from driprig.maths.numbers import require_positive
from driprig.origin import FilePath, located, source_of, stamped
from driprig.tables import ReadOptions, read_table
from driprig.text import Text

_DESIGN_FILE = "design.json"


def design_emitter(
    flow_lph: float,
    activation_kpa: float,
    range_kpa: float,
    *,
    wider: bool = False,
    fixed: Mapping[str, float] | None = None,
    tolerances: Mapping[str, float] | None = None,
    calibration: FilePath | None = None,
    out: FilePath | None = None,
    verify: bool = False,
    mesh: str = "medium",
    mesh_check: bool = True,
    scheduler: str | None = None,
    cache: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> DesignResult:
    """The button emitter with the flattest predicted curve that meets a specification, or else the nearest one.

    `wider` lets the range exceed the one given by over 5 %. `fixed` settles dimensions, and `tolerances` changes their
    ±, both by the names in the result's `geometry`. `calibration` is a file from `calibrate_design`. `out` is a folder
    for the design's files. `verify` also solves the design with the full model, which needs the `design` extra and
    OpenFOAM; the arguments after it are the full model's, and `progress` is told how many of how many cases are done.
    """
    spec = Specification(
        flow_lph=flow_lph, activation_kpa=activation_kpa, range_kpa=range_kpa, wider=wider, fixed=dict(fixed or {})
    )
    if mesh not in cfd.LEVELS:
        raise InputError(f"--mesh is {mesh!r}. Choose from {', '.join(cfd.LEVELS)}.")
    tolerances = tolerances_with(tolerances or {})
    if out is not None:
        from driprig.design.files.toolmaker import NAMES

        _require_new(*(Path(out) / name for name in (_DESIGN_FILE, *NAMES)))
    lab, doubts = (None, []) if calibration is None else stored.read_lab_model(Path(calibration))
    membranes = lab.regression() if lab else analyse_membrane()
    result = design(Judge(spec, lab.corrections if lab else None), membranes, tolerances, read_profile())
    if lab and calibration:
        partial = Text("The measured body's dimensions were not given, so only the rubber's law of hardness is used.")
        doubted = (Text("The calibration is doubtful. {doubt}", doubt=doubt) for doubt in doubts)
        warnings = (*doubted, *result.warnings, *(() if lab.body else (partial,)))
        result = replace(result, warnings=warnings, source=source_of(Path(calibration)))
    if verify:
        folder = None if cache is None else Path(cache)
        full = full_curve(
            result.geometry,
            spec.pressures_kpa[1::2],
            mesh=mesh,
            mesh_check=mesh_check,
            scheduler=scheduler,
            cache=folder,
            progress=progress,
        )
        result = replace(result, verification=compare(result.geometry, full, mesh))
    return result if out is None else _written(result, Path(out))


def _written(result: DesignResult, folder: Path) -> DesignResult:
    from driprig.design.files.toolmaker import write_design_files

    paths, warnings = write_design_files(folder, result.geometry, result.curve, list(title_block(result)))
    stored.write_design(folder / _DESIGN_FILE, result)
    names = tuple(map(str, [folder / _DESIGN_FILE, *paths]))
    return replace(result, files=names, warnings=(*result.warnings, *warnings))


def calibrate_design(
    path: FilePath,
    *,
    body: FilePath | None = None,
    tested_to_kpa: float | None = None,
    hardness_shore_a: float | None = None,
    thickness_mm: float | None = None,
    out: FilePath | None = None,
    options: ReadOptions | None = None,
) -> DesignCalibrationResult:
    """Fit the fast model to a table of one body's emitters, measured with different membranes.

    `body` is that body's design.json. `tested_to_kpa` is the highest pressure of the tests. A hardness with a
    thickness adds a prediction. `out` is a new JSON file for `design_emitter`.
    """
    require_positive(tested_to_kpa=tested_to_kpa, hardness_shore_a=hardness_shore_a, thickness_mm=thickness_mm)
    membrane = (hardness_shore_a, thickness_mm) if hardness_shore_a and thickness_mm else None
    if membrane is None and (hardness_shore_a or thickness_mm):
        raise InputError("A prediction needs a hardness and a thickness. Give both --hardness and --thickness.")
    if out is not None:
        _require_new(Path(out))
    geometry = None if body is None else stored.read_body(Path(body))
    table = read_table(path, [*MEMBRANE, *RESPONSES], options=options)
    with located(table, table.rows):
        columns = {name: table[name] for name in (*MEMBRANE, *RESPONSES)}
        result = fitting.calibrate(columns, body=geometry, tested_to_kpa=tested_to_kpa, membrane=membrane)
    result = stamped(result, table)
    if out is None:
        return result
    Path(out).parent.mkdir(parents=True, exist_ok=True)
    stored.write_calibration(Path(out), result)
    return replace(result, file=str(out))


def _require_new(*paths: Path) -> None:
    """Checked before the work, which may be long."""
    for path in paths:
        if path.exists():
            raise InputError(f"{path} already exists. Give --out another name, or delete it first.")
        if blocker := next((parent for parent in path.parents if parent.is_file()), None):
            raise InputError(f"{blocker} is a file, not a folder. Give --out another name.")
