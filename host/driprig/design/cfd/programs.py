"""Finds and runs the outside programs, and says why one failed."""

import os
import shutil
import signal
import subprocess
import time
from importlib.util import find_spec
from pathlib import Path

from driprig.errors import DriprigError
from driprig.text import Text

FOAM_PROGRAMS = ("gmshToFoam", "renumberMesh", "simpleFoam", "pimpleFoam")
GMSH_PACKAGES = "libglu1-mesa libxcursor1 libxft2 libxinerama1"
DEBIAN_PROJECT_DIR = "/usr/share/openfoam"


class SolverError(DriprigError):
    """A solver is missing, or gave no answer."""


def require_libraries(*names: str) -> None:
    for name in names:
        if find_spec(name) is None:
            raise SolverError(
                Text('{name} is not installed. Install the design extra: pip install ".[design]"', name=name)
            )


def require_solvers() -> None:
    """Raises `SolverError`, saying what to install, unless gmsh and OpenFOAM are here."""
    require_libraries("gmsh")
    for name in FOAM_PROGRAMS:
        if shutil.which(name) is None:
            raise SolverError(
                Text(
                    "OpenFOAM's {name} is not on the PATH. On Debian or Ubuntu: sudo apt install openfoam. "
                    "Elsewhere, install OpenFOAM from openfoam.com and source its etc/bashrc.",
                    name=name,
                )
            )


def run(name: str, command: list[str], folder: Path, deadline_s: float) -> str:
    """Runs a program in `folder` until `deadline_s` on the monotonic clock, and logs and gives its output."""
    log = folder / f"{name}.log"
    environment = {"WM_PROJECT_DIR": DEBIAN_PROJECT_DIR, **os.environ, "PWD": str(folder)}
    try:
        with log.open("wb") as output:
            status = subprocess.run(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                timeout=max(deadline_s - time.monotonic(), 0),
                check=False,
            ).returncode
    except subprocess.TimeoutExpired:
        raise SolverError(
            Text(
                "{name} ran out of time in {folder}. Use a coarser mesh, or a less busy machine.",
                name=name,
                folder=folder,
            )
        ) from None
    except OSError as error:
        raise SolverError(
            Text("{name} could not be started in {folder}: {cause}.", name=name, folder=folder, cause=error.strerror)
        ) from None
    text = log.read_text(errors="replace")
    if status:
        raise SolverError(
            Text("{name} failed: {cause}. Its log is {log}.", name=name, cause=_cause(status, text), log=log)
        )
    return text


def _cause(status: int, output: str) -> str:
    if status == -signal.SIGFPE:
        return Text("the solution diverged")
    if status < 0:
        return Text("it was ended by signal {number} ({name})", number=-status, name=signal.strsignal(-status))
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    for at, line in enumerate(lines):
        if "FOAM FATAL" in line:
            return " ".join(lines[at + 1 : at + 3]).rstrip(".")
    if lines and ".so" in lines[-1]:
        return Text(
            "{cause}. On Debian or Ubuntu: sudo apt install {packages}", cause=lines[-1], packages=GMSH_PACKAGES
        )
    return lines[-1].rstrip(".") if lines else Text("its exit status was {status}", status=status)
