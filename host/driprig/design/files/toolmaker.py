"""The files of a design that go to a toolmaker or to the simulated bench."""

import dataclasses
import importlib.util
import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from driprig.design import drawing
from driprig.design.geometry import Geometry
from driprig.errors import InputError
from driprig.report.svg import draw_figure
from driprig.tables.write import Sheet, write_sheets
from driprig.text import Text

NAMES = ("drawing.svg", "curve.csv", "body.step", "body.stl")
_SOLID_LIMIT_S = 300


def write_design_files(
    folder: Path, geometry: Geometry, curve: Sequence[Sequence[float]], notes: Sequence[Text] = ()
) -> tuple[list[Path], list[Text]]:
    """Write the drawing, the predicted curve and, where gmsh is installed, the solid. Returns paths and warnings."""
    svg, table, step, stl = files = [Path(folder) / name for name in NAMES]
    for file in files:
        if file.exists():
            raise InputError(f"{file} already exists. Choose a new folder for this design.")
    svg.parent.mkdir(parents=True, exist_ok=True)
    svg.write_text(draw_figure(lambda figure: drawing.draw(figure, geometry, notes), "drawing"), "utf-8")
    write_sheets(
        table, [Sheet("curve", ["pressure_kpa", "flow_lph", "origin"], [[*row, "predicted"] for row in curve])]
    )
    if not importlib.util.find_spec("gmsh"):
        return files[:2], [
            Text('STEP and STL files need gmsh. Install driprig with its extra: pip install ".[design]"')
        ]
    # A process of its own, because gmsh takes over signals and writes to standard output.
    command = [
        sys.executable,
        "-m",
        "driprig.design.solid",
        json.dumps(dataclasses.asdict(geometry)),
        str(step),
        str(stl),
    ]
    try:
        subprocess.run(command, capture_output=True, check=True, timeout=_SOLID_LIMIT_S)
    except subprocess.SubprocessError as error:
        said = (getattr(error, "stderr", None) or b"no answer").decode(errors="replace").strip().splitlines()
        return files[:2], [Text("gmsh could not build the body: {cause}", cause=said[-1] if said else "")]
    return files, []
