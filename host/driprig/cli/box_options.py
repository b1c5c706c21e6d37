"""The flags of commands that use a box."""

import dataclasses
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import driprig
from driprig.box.connection import Box
from driprig.box.operator import Operator
from driprig.cli.common import Group, audience
from driprig.cli.output import Output, emit, say
from driprig.errors import BoxError, InputError
from driprig.text import Argument, Text, joined

if TYPE_CHECKING:
    from driprig.runs.procedure import Procedure

_RESUME = Argument("resume", "--resume", True)
_POLITE_KILLS = ("SIGTERM", "SIGBREAK")  # the second is Ctrl-Break, which only Windows has

Repeats = Annotated[int, typer.Option(min=1, max=1000, help="How many times to measure each point.")]
Sim = Annotated[
    list[str] | None,
    typer.Option(
        "--sim", metavar="KEY=VALUE", help="Set the simulated world. Add @SECONDS to do it later. Repeatable."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="The new run file. By default it is named by the time.")]


def _box(
    port: Annotated[
        str | None, typer.Option(help="A serial device, a pyserial URL, or sim. By default, the one attached box.")
    ] = None,
    sim: Sim = None,
) -> Box:
    return Box(port, sim or ())


@dataclasses.dataclass(frozen=True)
class RunFlags:
    out: Out = None
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the last finished step in --out, with its settings.")
    ] = False
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only print the steps, the time and the water.")] = False


BoxOptions = Annotated[Box, Group(_box)]
RunOptions = Annotated[RunFlags, Group(RunFlags)]


def carry_out(procedure: "Procedure", box: Box, run: RunFlags, output: Output) -> None:
    if run.dry_run:
        return emit(driprig.plan_procedure(procedure, box), output)
    with resumable(run.out, run.resume, procedure.name) as out, attended(box) as box:
        result = driprig.run_procedure(procedure, box, out, resume=run.resume)
    emit(result, output)


@contextmanager
def resumable(out: Path | None, resume: bool, procedure: str, suffix: str = ".run") -> Iterator[Path]:
    """The file to record in. After a break, the user is told how to go on with it."""
    if resume and out is None:
        raise InputError(
            Text("{resume} needs the run's file. Name it with {out}.", resume=_RESUME, out=Argument("out", "--out"))
        )
    out = run_file(out, procedure, suffix)
    try:
        yield out
    except (BoxError, KeyboardInterrupt):
        if out.exists():
            flags = joined([_RESUME, Argument("out", "--out", str(out))])
            say(Text("Stopped. To go on, give the same command with {flags}", flags=flags))
        raise


@contextmanager
def attended(box: Box) -> Iterator[Box]:
    """The box with the page, or else the terminal, as its operator. A polite kill stops the outputs as Ctrl-C does."""
    from driprig.cli.console import ConsoleOperator

    if isinstance(page := audience.get(), Operator):
        yield dataclasses.replace(box, operator=page)
        return
    if threading.current_thread() is threading.main_thread():
        for name in _POLITE_KILLS:
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.default_int_handler)
    with ConsoleOperator() as operator:
        yield dataclasses.replace(box, operator=operator)


def run_file(out: Path | None, procedure: str, suffix: str = ".run") -> Path:
    if out is None:
        out = Path(f"{procedure}-{datetime.now():%Y%m%d-%H%M%S}{suffix}")
        say(Text("Recording to {file}", file=out))
    return out
