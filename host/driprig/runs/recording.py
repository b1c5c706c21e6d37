"""Opens a run file on a box, new or to be resumed, and stops the outputs however the run ends."""

import contextlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from driprig.box import files as box_files
from driprig.box.awake import kept_awake
from driprig.box.connection import Box
from driprig.box.link import Link, Listener, open_link
from driprig.box.operator import Operator, PlainOperator
from driprig.errors import DriprigError, InputError
from driprig.runs.rig import Rig
from driprig.runs.writer import RunWriter
from driprig.text import Text


@contextlib.contextmanager
def recording(
    link: Link,
    out: Path | None,
    procedure: str,
    parameters: dict[str, Any],
    operator: Operator | None,
    *,
    resume: bool = False,
) -> Iterator[Rig]:
    """However the block ends, the outputs are stopped and the file says how it ended."""
    run = _reopen(link, out) if resume and out else _create(link, out, procedure, parameters)
    outcome, refused, operator = "done", False, operator or PlainOperator()
    try:
        link.call("stop")  # a dosing box must not pump in the middle of a measurement
        with kept_awake(operator, simulated=link.simulated):
            yield Rig(link, run, operator)
    except BaseException as error:
        outcome = str(error).partition("\n")[0] if isinstance(error, DriprigError) else "interrupted"
        refused = isinstance(error, InputError) and not resume and not run.events("set") and not run.stages()
        raise
    finally:
        link.held.clear()
        with contextlib.suppress(DriprigError):  # without a link, the box's own deadlines do this
            link.call("stop")
            link.sync()
        link.listener = Listener()
        with run:
            run.set_meta("outcome", outcome)
        if refused and out:
            out.unlink()  # nothing was measured, and the name should be free for the next try


def _create(link: Link, out: Path | None, procedure: str, parameters: dict[str, Any]) -> RunWriter:
    meta = {
        "procedure": procedure,
        "parameters": parameters,
        "started": timestamp(),
        "box": link.greeting,
        "simulated": link.simulated,
        "board": box_files.read_board(link),
    }
    return RunWriter.create(out, meta, box_files.read_calibration(link))


def _reopen(link: Link, out: Path) -> RunWriter:
    board, calibration = box_files.read_board(link), box_files.read_calibration(link)
    run = RunWriter.open(out)
    if run.meta["box"]["id"] != link.greeting["id"] or list(run.sensors) != [one["name"] for one in board["sensors"]]:
        run.close()
        raise InputError(
            Text(
                "{file} was made on box {box}, with its own sensors. Resume it on that box.",
                file=out,
                box=run.meta["box"]["id"],
            )
        )
    if calibration["sensors"] != run.calibrations[-1]["sensors"]:
        run.add_event("text", run.duration_s, line="The box's calibration has changed. The run keeps its own.")
    run.add_event("resume", run.duration_s, at=timestamp())
    run.set_meta("outcome", None)
    return run


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@contextlib.contextmanager
def session(
    box: Box, out: Path | None, procedure: str, parameters: dict[str, Any], kit: str, *, resume: bool = False
) -> Iterator[Rig]:
    """Connect and record. `kit` is what the simulator imitates unless told otherwise."""

    with (
        open_link(box.port, box.sim, kit) as link,
        recording(link, out, procedure, parameters, box.operator, resume=resume) as rig,
    ):
        yield rig
