import hashlib
from importlib.resources import files

import pytest

import driprig


def test_the_pump_papers_table():
    path = files("driprig") / "data" / "pump_drag.csv"
    result = driprig.analyse_drag(path, head_scatter_mm=0)
    assert [row.rig for row in result.rows] == ["traditional", "new"]
    found = [cd for row in result.rows for cd in (row.cd_forward, row.cd_reverse)]
    assert found == pytest.approx([0.0523, 0.0781, 0.0488, 0.0753], abs=5e-5)
    assert result.rows[1].u95_forward == pytest.approx(0.005, abs=5e-4)
    assert result.source.sha256 == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_makers_published_curve(reference):
    result = driprig.analyse_curve(reference("dripline_curve.csv"))
    assert (result.k * 100**result.x, result.x) == pytest.approx((2.05, 0.49), abs=0.005)
    assert not result.compensating


def test_a_real_scale_log(reference):
    window = driprig.analyse_flow(reference("scale_log_drip.csv"), start_s=18, end_s=26)
    assert window.rate_g_s == pytest.approx(1.715, abs=0.003)
    assert (window.steady, window.steps) == (True, 0)
    whole = driprig.analyse_flow(reference("scale_log_drip.csv"))
    assert (whole.steady, whole.steps) == (False, 1)


def test_a_real_pour_with_a_pause_is_not_steady(reference):
    assert not driprig.analyse_flow(reference("scale_log_pour.csv")).steady
    pour = driprig.analyse_flow(reference("scale_log_pour.csv"), start_s=4, end_s=20)
    assert (pour.steps, pour.rate_g_s) == (0, pytest.approx(12, rel=0.05))


def test_the_tables_water_temperature_is_used_unless_overridden(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time_s,mass_g,water_c\n0,0,45\n60,60,45\n120,120,45\n")
    assert driprig.analyse_flow(path).water_c == 45
    assert driprig.analyse_flow(path, options=driprig.ReadOptions(water_c=10)).water_c == 10


def test_an_error_names_the_file_and_row(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time_s,mass_g\n0,0\n2,1\n1,2\n")
    with pytest.raises(driprig.InputError, match=r"log\.csv, row 4: "):
        driprig.analyse_flow(path)


def test_a_flag_may_not_contradict_a_column(tmp_path):
    path = tmp_path / "times.csv"
    path.write_text("head_mm,t_empty_s,t_forward_s,t_reverse_s\n200,56,57,58\n")
    with pytest.raises(driprig.InputError, match=r"times\.csv: The head_mm column differs"):
        driprig.analyse_drag(path, head_mm=300)
