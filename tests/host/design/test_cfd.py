import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from driprig.design import cfd
from driprig.design.cfd import programs, solver
from driprig.design.cfd.convergence import time_mean
from driprig.errors import InputError

OUTLET = cfd.Outlet(4, 0.7, "coarse")


@pytest.fixture
def openfoam(program):
    program("simpleFoam")


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script in the place of each OpenFOAM program."""

    def install(script):
        (tmp_path / "bin").mkdir()
        for name in programs.FOAM_PROGRAMS:
            (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / "bin" / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")

    return install


def test_laminar_flow_in_a_square_duct_is_within_2_percent_of_the_exact_answer(openfoam, tmp_path):
    """Two lengths have the same entry and discharge, so their difference is developed flow. Re is 20."""
    side_m, flow_m3_s, extra_m = 0.5e-3, 0.036 / 3.6e6, 2e-3
    series = sum(math.tanh(n * math.pi / 2) / n**5 for n in range(1, 99, 2))
    exact_kpa = 12 * 1e-3 * flow_m3_s * extra_m / (side_m**4 * (1 - 192 / math.pi**5 * series)) / 1000
    with ThreadPoolExecutor() as threads:
        ducts = [cfd.Groove(0.036, 0.5, 0.5, length_mm, "fine") for length_mm in (2, 4)]
        short, long = threads.map(lambda duct: cfd.solve(duct, tmp_path), ducts)
    assert short.converged and long.converged
    assert long.loss_kpa - short.loss_kpa == pytest.approx(exact_kpa, rel=0.02)


def test_the_outlet_discharges_as_a_short_tube_does(openfoam, tmp_path):
    """Lichtarowicz, Duggins and Markland's law for long orifices, at L/d = 2.7."""
    solved = cfd.solve(cfd.Outlet(np.float64(4), 0.7), tmp_path / "new")
    speed_m_s, slenderness = 4 / 3.6 / (math.pi * 0.35**2), 1.9 / 0.7
    ideal_m_s = math.sqrt(2 * solved.loss_kpa)
    reynolds = 700 * ideal_m_s
    hump = 0.005 * slenderness / (1 + 7.5 * math.log10(0.00015 * reynolds) ** 2)
    expected = 1 / (1 / (0.827 - 0.0085 * slenderness) + 20 / reynolds * (1 + 2.25 * slenderness) - hump)
    assert solved.converged
    assert speed_m_s / ideal_m_s == pytest.approx(expected, rel=0.1)


def test_creeping_flow_under_a_flat_membrane_is_that_between_two_discs(openfoam, tmp_path):
    """Reynolds's lubrication gives the loss, and the pull of its logarithmic pressure. The groove is a mere scratch."""
    bore_m, boss_m, gap_m, flow_m3_s = 0.5e-3, 1.5e-3, 4e-5, 0.05 / 3.6e6
    solved = cfd.solve(cfd.Chamber(0.05, 1.0, 3.0, 0.4, 0.04, 0.02, 2.4, (0.04, 0.04), "coarse"), tmp_path)
    per_log_pa = 6 * 1e-3 * flow_m3_s / (math.pi * gap_m**3)
    assert solved.loss_kpa == pytest.approx(per_log_pa * math.log(boss_m / bore_m) / 1000, rel=0.1)
    assert solved.pull_n == pytest.approx(per_log_pa * math.pi * (boss_m**2 - bore_m**2) / 2, rel=0.1)


def test_a_labyrinth_whose_mean_has_not_settled_is_not_called_converged(openfoam, tmp_path, monkeypatch):
    for name, value in {"LEAST_ROUNDS": 1, "MOST_ROUNDS": 2, "MEAN_ERROR_LIMIT_PCT": 0}.items():
        monkeypatch.setattr(solver, name, value)
    solved = cfd.solve(cfd.Labyrinth(4, 1.0, 1.2, np.int64(4), 0.5, "coarse"), tmp_path)
    assert not solved.converged and solved.mean_error_pct > 0
    # Each throat loses between one velocity head and the 2.7 of a free jet from a sharp slot.
    assert 1 < solved.loss_kpa / 4 / (0.5 * (4 / 3.6 / 0.5) ** 2) < 2.7


def test_a_mean_over_time_tells_flapping_from_drifting():
    moments = np.arange(60)
    flapping, drifting = time_mean(100 + 10 * np.sin(moments * np.pi / 5)), time_mean(100 + (moments - 29.5) / 6)
    assert (flapping.loss_kpa, flapping.drift_pct, flapping.error_pct) == pytest.approx((100, 0, 0), abs=1e-9)
    assert (drifting.loss_kpa, drifting.drift_pct) == pytest.approx((100, 5))
    assert drifting.error_pct > solver.MEAN_ERROR_LIMIT_PCT


def test_a_missing_solver_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(cfd.SolverError, match="apt install openfoam"):
        cfd.solve(OUTLET, tmp_path)
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    with pytest.raises(cfd.SolverError, match=r'pip install "\.\[design\]"'):
        cfd.solve(OUTLET, tmp_path)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("printf '%s\\n' '--> FOAM FATAL ERROR:' 'no cells' '' 'in mesh' 'FOAM exiting'; exit 1", "no cells in mesh"),
        ("kill -FPE $$", "diverged"),
        ("kill -KILL $$", "signal 9"),
        ("exit 7", "exit status was 7"),
    ],
)
def test_a_failed_solver_gives_its_cause_and_its_log(stand_in, tmp_path, script, cause):
    stand_in(script)
    with pytest.raises(cfd.SolverError, match=f"gmshToFoam failed: .*{cause}.*gmshToFoam.log"):
        cfd.solve(OUTLET, tmp_path)


def test_a_solver_that_hangs_is_stopped(stand_in, tmp_path):
    stand_in("exec sleep 60")
    with pytest.raises(cfd.SolverError, match="ran out of time"):
        cfd.solve(OUTLET, tmp_path, timeout_s=1)


def test_a_folder_that_cannot_be_used_is_named(stand_in, tmp_path):
    stand_in("exit 0")
    (tmp_path / "file").touch()
    with pytest.raises(cfd.SolverError, match=r"Cannot solve in .*file"):
        cfd.solve(OUTLET, tmp_path / "file")
    with pytest.raises(cfd.SolverError, match="no space or quote"):
        cfd.solve(OUTLET, tmp_path / "my cases")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cfd.Outlet(0, 1), "flow_lph is 0"),
        (lambda: cfd.Groove(1, 0.3, math.nan, 1), "open_depth_mm is nan"),
        (lambda: cfd.Outlet(1, 1, "finest"), "coarse, medium, fine"),
        (lambda: cfd.Labyrinth(4, 1, 0.9, 12, 0.9), "leaves no teeth"),
    ],
)
def test_an_impossible_case_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("order", [1, 1.5, 2])
def test_the_mesh_check_finds_a_known_order_and_limit(order):
    coarse, medium, fine = (80 - 5 / cells**order for cells in cfd.LEVELS.values())
    check = cfd.mesh_check(coarse, medium, fine)
    assert (check.order, check.extrapolated_kpa) == pytest.approx((order, 80))
    assert check.gci_pct == pytest.approx(125 * (80 - fine) / fine)


@pytest.mark.parametrize("scatter_kpa", [(-1, 3, -1), (1, -2, 1)])
def test_meshes_that_scatter_show_no_order_and_get_a_band_that_holds_the_limit(scatter_kpa):
    losses_kpa = [80 - 5 / cells**2 + off for cells, off in zip(cfd.LEVELS.values(), scatter_kpa, strict=True)]
    check = cfd.mesh_check(*losses_kpa)
    assert check.order is None and check.extrapolated_kpa == pytest.approx(80, rel=0.02)
    assert check.gci_pct > 100 * abs(80 / losses_kpa[-1] - 1)


def test_meshes_that_disagree_get_a_wide_band():
    assert cfd.mesh_check(100, 80, 105).gci_pct > 15
