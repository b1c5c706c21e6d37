"""Runs any procedure, and analyses any recorded run.

A run file holds only its procedure's name, so every subject's procedures are imported here to be found by it.
"""

import dataclasses
from pathlib import Path
from typing import Any

import driprig.emitters.procedures
import driprig.emitters.procedures.clogging
import driprig.laterals.procedures
import driprig.pumps.procedures
import driprig.runs.log  # noqa: F401
from driprig.box.connection import Box
from driprig.errors import InputError
from driprig.origin import FilePath
from driprig.result import Result
from driprig.runs.procedure import Procedure, procedure_named
from driprig.runs.recording import session
from driprig.runs.run import Run
from driprig.text import Text


def run_procedure(procedure: Procedure, box: Box, out: FilePath, *, resume: bool = False) -> Any:
    """Carry out a procedure, record it in the new file `out`, and return what `analyse_run` makes of that.

    With `resume`, go on from the last finished step in `out`, with the settings that are stored there.
    """
    if resume:
        with Run.open(out) as run:
            if run.meta["procedure"] != procedure.name:
                raise InputError(
                    Text(
                        "{file} is a {made} run, and cannot go on as {asked}.",
                        file=out,
                        made=run.meta["procedure"],
                        asked=procedure.name,
                    )
                )
            procedure = type(procedure)(**run.meta["parameters"])
    with session(box, Path(out), procedure.name, dataclasses.asdict(procedure), procedure.kit, resume=resume) as rig:
        procedure.perform(rig)
    return analyse_run(out)


def analyse_run(path: FilePath) -> Result:
    """The analysis that belongs to the procedure that made a run."""
    with Run.open(path) as run:
        name, settings = run.meta["procedure"], run.meta["parameters"]
    return procedure_named(name).analyse(path, settings)
