import json
import socket
from dataclasses import replace

import pytest
from distributed import LocalCluster

from driprig.design import cfd
from driprig.design.cfd import programs
from driprig.design.verify import run_cases, runner, store
from driprig.errors import InputError

CASES = [cfd.Outlet(flow_lph, 0.7, "coarse") for flow_lph in (2.0, 3.0, 4.0)]
VERSION_1 = (
    '{"version": 1, "case": {"passage": "Outlet", "flow_lph": 2.0, "outlet_mm": 0.7, "mesh": "coarse"}, "solved": '
    '{"loss_kpa": 2.5, "cells": 500, "iterations": 100, "drift_pct": 0.1, "converged": true, "residual": 1e-05}}'
)


@pytest.fixture
def asked(monkeypatch):
    """Stands in for OpenFOAM, whose loss is then the flow, and which fails on a bore of 0.1 mm."""
    cases = []

    def solve(case, folder):
        cases.append(case)
        if case.outlet_mm == 0.1:
            raise cfd.SolverError("diverged")
        return cfd.Solved(case.flow_lph, 1, 1, 0.0, True)

    monkeypatch.setattr(cfd, "solve", solve)
    monkeypatch.setattr(cfd, "require_solvers", lambda: None)
    return cases


def cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
    )


def test_each_case_is_solved_once_and_a_sweep_resumes(asked):
    told = []
    run_cases([replace(CASES[0], flow_lph=2)])
    solved = run_cases([*CASES, CASES[1]], progress=lambda *count: told.append(count))
    assert [each.loss_kpa for each in solved] == [2, 3, 4, 3]
    assert len(asked) == 3
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_a_failed_case_does_not_lose_the_others(asked, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(cfd.SolverError, match="diverged"):
        run_cases([cfd.Outlet(1.0, 0.1), *CASES])
    asked.clear()
    run_cases(CASES)
    assert not asked
    assert len(list(tmp_path.iterdir())) == 1, "only the failed case's logs stay"


@pytest.mark.parametrize(
    ("text", "loss_kpa"),
    [(VERSION_1, 2.5), (VERSION_1[:50], 2), ("[]", 2), (json.dumps(json.loads(VERSION_1) | {"version": 2}), 2)],
)
def test_a_kept_case_is_read_or_else_solved_again(asked, tmp_path, text, loss_kpa):
    run_cases(CASES[:1], cache=tmp_path)
    (kept,) = tmp_path.iterdir()
    kept.write_text(text)
    assert run_cases(CASES[:1], cache=tmp_path)[0].loss_kpa == loss_kpa


def test_other_solver_code_solves_again(asked, monkeypatch):
    run_cases(CASES[:1])
    monkeypatch.setattr(store, "recipe", lambda: "other")
    run_cases(CASES[:1])
    assert len(asked) == 2


def test_a_cache_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="Cannot keep cases in"):
        run_cases(CASES, cache=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_missing_openfoam_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(cfd.SolverError, match="apt install openfoam"):
        run_cases(CASES)


def test_missing_dask_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    with pytest.raises(cfd.SolverError, match=r'pip install "\.\[design\]"'):
        run_cases(CASES)


def test_a_cluster_gives_the_same_answer_and_it_is_kept_here(program, tmp_path):
    program("simpleFoam")
    with cluster(2) as own:
        there = run_cases(CASES[:2], scheduler=own.scheduler_address)
    assert run_cases(CASES[:2], scheduler=own.scheduler_address) == there, "the cluster is gone, and is not needed"
    assert run_cases(CASES[:1], cache=tmp_path)[0].loss_kpa == pytest.approx(there[0].loss_kpa)


def test_a_cluster_without_workers_is_reported(monkeypatch):
    monkeypatch.setattr(runner, "WORKER_WAIT_S", 0.2)
    with cluster(0) as own, pytest.raises(cfd.SolverError, match="It needs workers"):
        run_cases(CASES, scheduler=own.scheduler_address)


def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    monkeypatch.setattr(runner, "CONNECT_S", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        run_cases(CASES, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
