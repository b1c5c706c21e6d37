"""Solves cases side by side through Dask: on this machine's cores, which opens no port, or on a cluster."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from driprig import paths
from driprig.design import cfd
from driprig.design.verify.store import Store, recipe
from driprig.errors import DriprigError, InputError
from driprig.text import Text

CONNECT_S = 10
WORKER_WAIT_S = 300

Progress = Callable[[int, int], None]
"""Is told how many cases are finished, and how many there are."""
Outcome = tuple[cfd.Case, cfd.Solved | DriprigError]


def run_cases(
    cases: Sequence[cfd.Case],
    *,
    scheduler: str | None = None,
    cache: Path | str | None = None,
    progress: Progress | None = None,
) -> list[cfd.Solved]:
    """The solution of each case, in order. `cache` is a folder, by default `cases` in driprig's home.

    Each is kept as it finishes. If one fails, the others are still finished and kept before its error is raised.
    """
    store = Store(paths.home() / "cases" if cache is None else Path(cache))
    distinct = dict.fromkeys(cases)
    solved = {case: kept for case in distinct if (kept := store.get(case))}
    failures: list[DriprigError] = []
    tell = progress or (lambda done, total: None)

    def finish(outcome: Outcome) -> None:
        case, result = outcome
        if isinstance(result, DriprigError):
            failures.append(result)
        else:
            store.put(case, result)
            solved[case] = result
            tell(len(solved), len(distinct))

    tell(len(solved), len(distinct))
    waiting = [case for case in distinct if case not in solved]
    if waiting and scheduler is not None:
        _on_cluster(waiting, scheduler, finish)
    elif waiting:
        _here(waiting, finish)
    if failures:
        raise failures[0]
    return [solved[case] for case in cases]


def _solve(case: cfd.Case, wanted_recipe: str) -> Outcome:
    """Runs on a worker, which need share no files with the caller. A failed case leaves its logs there."""
    try:
        if recipe() != wanted_recipe:
            raise cfd.SolverError(Text("A worker has another version of driprig. Install this one on every worker."))
        cfd.require_solvers()
        folder = tempfile.mkdtemp(prefix="driprig-case-")
        solved = cfd.solve(case, folder)
    except DriprigError as error:
        return case, error
    shutil.rmtree(folder, ignore_errors=True)
    return case, solved


def _here(cases: list[cfd.Case], finish: Callable[[Outcome], None]) -> None:
    """Threads are enough, since each only waits on gmsh and OpenFOAM."""
    cfd.require_libraries("dask")
    cfd.require_solvers()
    import dask
    from dask.callbacks import Callback

    tasks = [dask.delayed(_solve)(dask.delayed(case, traverse=False), recipe()) for case in cases]
    keys = {task.key for task in tasks}
    with Callback(posttask=lambda key, outcome, *_: finish(outcome) if key in keys else None):
        dask.compute(*tasks, scheduler="threads", optimize_graph=False)


def _on_cluster(cases: list[cfd.Case], scheduler: str, finish: Callable[[Outcome], None]) -> None:
    cfd.require_libraries("dask", "distributed")
    from distributed import Client, as_completed

    try:
        client = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            Text(
                "Cannot reach a Dask scheduler at {address!r}: {cause}. Give the address that `dask scheduler` "
                "prints, or leave it out to solve on this machine.",
                address=scheduler,
                cause=str(error),
            )
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_S)
            for future in as_completed(client.map(_solve, cases, wanted_recipe=recipe(), pure=False), loop=client.loop):
                finish(future.result())
        except DriprigError:
            raise
        except Exception as error:  # a cluster hands on whatever went wrong on any of its machines
            raise cfd.SolverError(
                Text(
                    "The cluster at {address} gave no answer ({cause}). It needs workers with driprig[design] "
                    "and OpenFOAM. Finished cases are kept, so run again to resume.",
                    address=scheduler,
                    cause=f"{type(error).__name__}: {error}",
                )
            ) from None
