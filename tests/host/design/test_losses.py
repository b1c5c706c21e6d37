import json
from dataclasses import asdict
from itertools import chain

import numpy as np
import pytest

from driprig.design import cfd, losses, verify
from driprig.design.cfd import table

SHIPPED = json.loads(losses.TABLE.read_text())
LADDERS = [ladder for ladders in SHIPPED["three_meshes"].values() for ladder in ladders]
ROWS = list(chain(*SHIPPED["rows"].values(), *LADDERS))
KPA = {"labyrinth": losses.labyrinth_kpa, "outlet": losses.outlet_kpa, "groove": losses.groove_kpa}


def solved(case):
    row = next(row for row in ROWS if asdict(case).items() <= row.items())
    return cfd.Solved(**{name: row[name] for name in cfd.Solved.__dataclass_fields__ if name in row})


def test_the_command_makes_the_shipped_fits_from_the_shipped_solutions(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(verify, "run_cases", lambda cases, **options: [solved(case) for case in cases])
    assert table.main(["--out", str(tmp_path / "table.json")]) == 0
    made = json.loads((tmp_path / "table.json").read_text())
    assert (made["version"], made["rows"]) == (2, SHIPPED["rows"])
    for passage, fit in made["fits"].items():
        assert fit["coefficients"] == pytest.approx(losses.shipped_fit(passage).coefficients, rel=1e-3)
    assert "groove: leave-one-out error" in capsys.readouterr().out


def test_the_command_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert table.main(["--out", str(tmp_path / "table.json")]) == 2
    assert "apt install openfoam" in capsys.readouterr().err
    assert not (tmp_path / "table.json").exists()


@pytest.mark.parametrize("number", [30, 44, pytest.param(13, marks=pytest.mark.soak)])
def test_the_solver_still_gives_the_shipped_solutions(program, tmp_path, number):
    program("simpleFoam")
    case = table.cases()[number]
    assert cfd.solve(case, tmp_path).loss_kpa == pytest.approx(solved(case).loss_kpa, rel=0.01)


@pytest.mark.parametrize("passage", KPA)
def test_a_law_follows_its_solutions(passage):
    """20 % of the loss is the 10 % of flow that the fast model is allowed."""
    rows = SHIPPED["rows"][passage]
    inputs = {column: [row[column] for row in rows] for column in losses.LAWS[passage].columns}
    assert KPA[passage](**inputs) == pytest.approx([row["corrected_kpa"] for row in rows], rel=0.2)


def test_every_shipped_solution_converged_and_the_throats_reach_three_quarters():
    assert all(row["converged"] for row in ROWS)
    openings = [row["throat_mm"] / row["width_mm"] for row in SHIPPED["rows"]["labyrinth"]]
    assert max(openings) == pytest.approx(losses.MOST_THROAT_PER_WIDTH, abs=0.005)


def test_the_labyrinths_law_gives_the_loss_of_a_mesh_finer_than_any_in_the_table():
    """83.5 kPa was solved with 81,168 cells. The table's own medium mesh gives 74.6."""
    assert losses.labyrinth_kpa(4.86, 0.97, 1.08, 10, 0.53) == pytest.approx(83.5, rel=0.07)


@pytest.mark.parametrize(
    ("passage", "shape"),
    [("labyrinth", (1, 1.2, 12, 0.5)), ("outlet", (0.7,)), ("groove", (0.3, 0.2, 0)), ("groove", (0.7, 1e-6, 2))],
)
def test_a_loss_starts_at_zero_and_grows_at_least_as_fast_as_the_flow(passage, shape):
    flows_lph = np.geomspace(1e-3, 30, 40)
    assert KPA[passage](0, *shape) == 0
    assert np.all(np.diff(KPA[passage](flows_lph, *shape) / flows_lph) > 0)


def test_creeping_flow_in_a_wide_groove_is_that_between_two_plates():
    flow_m3_s, width_m, depth_m, length_m = 1e-7 / 3.6e6, 0.7e-3, 2e-6, 1e-3
    exact_kpa = 12 * 1e-3 * flow_m3_s * length_m / (width_m * depth_m**3) / 1000
    assert losses.groove_kpa(1e-7, 0.7, 0.002, 1) == pytest.approx(exact_kpa, rel=0.005)


def test_the_fit_finds_hidden_coefficients_and_leaves_each_row_out():
    rows = []
    for flow_lph in (1, 2, 3, 4, 6, 8):
        speed_m_s = flow_lph / 3.6 / (np.pi / 4)
        heads = 1.5 + 64 / (1000 * speed_m_s) * 1.9
        rows.append({"flow_lph": flow_lph, "outlet_mm": 1, "corrected_kpa": heads * speed_m_s**2 / 2})
    assert losses.fit("outlet", rows).coefficients == pytest.approx({"ends": 1.5, "friction": 64}, rel=1e-3)
    rows[0]["corrected_kpa"] /= 1.25
    assert losses.fit("outlet", rows).worst_error_pct == pytest.approx(25, abs=0.1)
