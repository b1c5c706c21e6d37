import csv
import json

import numpy as np
import pytest

import driprig
import epanet_peer
from driprig.cli import main
from driprig.laterals import hydraulics
from driprig.laterals.cutback import fit_cutback
from driprig.laterals.epanet import inp_text

LINE = dict(spacing_m=0.3, bore_mm=13.8, inlet_kpa=100, k=0.2, x=0.5, kd=0.3)
FLAGS = "--spacing 0.3 --bore 13.8 --inlet 100 --k 0.2 --x 0.5"


def rows(file):
    return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file.read_text().splitlines())]


def test_the_reference_laterals(reference):
    for row in rows(reference("lateral_epanet.csv")):
        inflow_lph, end_kpa = row.pop("inflow_lph"), row.pop("end_kpa")
        result = driprig.solve_lateral(**row)
        assert result.inflow_lph == pytest.approx(inflow_lph, rel=0.01)
        assert result.end_kpa == pytest.approx(end_kpa, rel=0.02)


def test_a_makers_table(reference):
    for row in rows(reference("lateral_max_length.csv")):
        line = {name: row[name] for name in ("flow_lph", "spacing_m", "inlet_kpa")}
        result = driprig.max_lateral_length(**line, bore_mm=row["inner_diameter_mm"], kd=1.4, end_min_kpa=40)
        assert result.length_m == pytest.approx(row["max_length_m"], rel=0.03)


def test_the_standards_sample_is_too_short():
    result = driprig.lateral_sample_length(spacing_m=0.3, bore_mm=16, flow_lph=2, inlet_kpa=98.0665)
    assert result.length_m == pytest.approx(74.66, abs=0.005)
    assert "too short" in result.warnings[-1] and "No Kd" in result.warnings[-2]


def test_random_laterals_agree_with_epanet(tmp_path):
    random, errors = np.random.default_rng(3), []
    for case in range(100):
        inlet_kpa, x, flow_lph = random.uniform([60, 0.3, 0.8], [300, 0.7, 4])
        spacing_m, bore_mm, kd, slope_pct = random.uniform([0.2, 12, 0, -3], [1, 22, 1.4, 3])
        law = dict(k=flow_lph / 100**x, x=x) if case % 4 else dict(flow_lph=flow_lph, activation_kpa=50)
        line = dict(law, spacing_m=spacing_m, bore_mm=bore_mm, kd=kd, slope_pct=slope_pct, inlet_kpa=inlet_kpa)
        length_m = driprig.max_lateral_length(**line, max_drop_pct=min(50, random.uniform(5, 60))).length_m
        own = driprig.solve_lateral(**line, length_m=length_m, inp=tmp_path / f"{case}.inp")
        errors.append(np.divide([own.inflow_lph, own.end_kpa], epanet_peer.run(tmp_path / f"{case}.inp", own.emitters)))
    worst = np.abs(np.array(errors) - 1).max(axis=0)
    print("worst inflow and end pressure:", worst)
    assert (worst < [0.01, 0.02]).all()


def test_a_measured_curve_follows_its_law_and_exports(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("pressure_kpa,flow_lph\n" + "".join(f"{p},{0.2 * p**0.5}\n" for p in range(0, 130, 10)))
    line = dict(LINE, k=None, x=None, curve=curve, kd=0, length_m=90)
    result = driprig.solve_lateral(**line, inp=tmp_path / "a.inp")
    assert (result.inflow_lph, result.end_kpa) == pytest.approx((525.3, 68.81), rel=0.01)
    assert epanet_peer.run(tmp_path / "a.inp", 300) == pytest.approx((525.3, 68.81), rel=0.01)
    assert "fixed demands" in result.warnings[-1]
    with pytest.raises(driprig.InputError, match="already exists"):
        driprig.solve_lateral(**line, inp=curve)


@pytest.mark.parametrize("limit_pct", [2, 3.6, 3.8, 4, 10])
def test_downhill_the_length_is_the_first_break(limit_pct):
    line = dict(LINE, slope_pct=-3)
    result = driprig.max_lateral_length(**line, max_flow_variation_pct=limit_pct)
    found = [driprig.solve_lateral(**line, length_m=0.3 * n).flow_variation_pct for n in range(1, result.emitters + 2)]
    assert max(found[:-1]) <= limit_pct < found[-1]


def test_downhill_a_pressure_limit_holds_in_the_middle():
    result = driprig.max_lateral_length(**LINE, slope_pct=-5, end_min_kpa=90)
    assert 90 <= result.lowest_kpa < 90.3 < result.end_kpa


def test_below_activation_an_emitter_is_an_orifice():
    line = dict(LINE, k=None, x=None, kd=0, flow_lph=2.4, activation_kpa=144)  # 0.2 √p, as in EPANET's reference case
    result = driprig.solve_lateral(**line, length_m=90)
    assert (result.inflow_lph, result.end_kpa) == pytest.approx((525.3, 68.81), rel=0.01)
    assert "below their activation" in result.warnings[0]


def test_stepping_agrees_with_newton(monkeypatch):
    expected = driprig.solve_lateral(**LINE, length_m=120, slope_pct=-2).pressure_kpa
    monkeypatch.setattr(hydraulics, "_NEWTON_STEPS", 0)
    assert driprig.solve_lateral(**LINE, length_m=120, slope_pct=-2).pressure_kpa == pytest.approx(expected, abs=1e-3)


def test_a_cut_back_test_made_in_epanet_gives_back_kd_and_length(tmp_path):
    truth = driprig.max_lateral_length(**dict(LINE, kd=0.6), max_drop_pct=20)
    readings = []
    for count in range(300, 170, -14):
        (tmp_path / "a.inp").write_text(inp_text(truth.lateral, count))
        inflow_lph, end_kpa = epanet_peer.run(tmp_path / "a.inp", count)
        readings.append((0.3 * count, 100, end_kpa, inflow_lph))
    result = fit_cutback(*np.transpose(readings), spacing_m=0.3, bore_mm=13.8)
    assert result.kd == pytest.approx(0.6, abs=0.02)
    assert result.length_at_20pct_m == pytest.approx(truth.length_m, rel=0.02)
    assert [check.verdict for check in result.conditions] == ["pass"] * 4 + ["not tested"]
    assert fit_cutback(*np.transpose(readings[:6:2])).failed


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("90,100,70", "two or more"),
        ("90,100,70\n80,100,70", "the same at every length"),
        ("90,100,70\n80,100,170", "row 3.*above the inlet"),
        ("90,100,80\n80,100,70", "does not grow"),
        ("90,100,70\n-80,100,75", "row 3"),
    ],
)
def test_a_bad_test_names_its_cause(tmp_path, body, cause):
    (tmp_path / "a.csv").write_text(f"length_m,inlet_kpa,end_kpa\n{body}\n")
    with pytest.raises(driprig.InputError, match=cause):
        driprig.analyse_lateral_test(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (f"solve {FLAGS} --length 900", "too long for its pressure"),
        (f"solve {FLAGS} --length 2000 --slope -1", "too long for its pressure"),
        (f"solve {FLAGS} --length 60 --slope 20", "too long for its pressure"),
        (f"solve {FLAGS} --length 0.1", "0 emitters"),
        (f"solve {FLAGS} --length 9 --kd -1", "--kd"),
        (f"solve {FLAGS} --length 9 --flow 2", "one way"),
        (f"solve {FLAGS} --length 9 --at 100", "one way"),
        (f"solve {FLAGS} --length 9 --k-units psi", "does not name the units of k"),
        (f"solve {FLAGS} --length 9 --k-units gph,mm2", "does not name the units of k"),
        (f"max-length {FLAGS}", "one limit"),
        (f"max-length {FLAGS} --end-min 100", "No length"),
    ],
)
def test_bad_flags_name_their_cause(capsys, typed, cause):
    assert main(["lateral", *typed.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "key"),
    [
        (f"solve {FLAGS} --length 90", "inflow_lph"),
        (f"max-length {FLAGS} --max-drop 20", "length_m"),
        (f"table {FLAGS} --inlet 0.5bar,150 --slope -1,0 --end-min 60", "rows"),
        (f"sample-length {FLAGS}", "length_m"),
        ("test a.csv", "length_at_20pct_m"),
    ],
)
def test_each_command_gives_json_and_a_report(capsys, tmp_path, monkeypatch, typed, key):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text("length_m,inlet_kpa,end_kpa\n90,100,70\n70,100,84\n")
    assert main(["lateral", *typed.split(), "--json", "--lang=zh", "--report=r.html", "--export=r.xlsx"]) == 0
    assert json.loads(capsys.readouterr().out)[key]
    assert "长度" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    "emitter",
    [
        "--k 0.6263 --k-units L/h,m",
        "--k 2 --k-units bar,lph",
        "--k 0.13873 --k-units gph,psi",
        "--flow 2 --at 1bar",
        "--flow 0.52834gph --at 14.504psi",
    ],
)
def test_each_way_that_a_catalogue_prints_k_gives_the_same_lateral(capsys, emitter):
    typed = f"lateral solve --length 90 --spacing 0.3 --bore 13.8 --inlet 1bar --kd 0 --x 0.5 {emitter} --json"
    assert main(typed.split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["emitter_at_inlet_lph"] == pytest.approx(2, rel=1e-4)
    assert result["inflow_lph"] == pytest.approx(525.3, rel=0.01)  # by EPANET
    assert not result["warnings"]


@pytest.mark.parametrize(
    ("typed", "advice"),
    [
        ("solve --length 30 --inlet 15psi", "--k-units gph,psi"),
        ("max-length --inlet 100 --end-min 6m", "--k-units L/h,m"),
        ("table --inlet 100,1.5bar --max-drop 20", "--k-units L/h,bar"),
        ("sample-length --inlet 100kPa", None),
    ],
)
def test_a_bare_k_is_doubted_beside_pressures_in_another_unit(capsys, typed, advice):
    assert main(f"lateral {typed} --spacing 0.3 --bore 13.8 --k 0.2 --x 0.5 --kd 0.3".split()) == 0
    shown, said = capsys.readouterr()
    assert "One emitter at" in shown
    assert advice in said if advice else "k has no units" not in said


def test_an_export_holds_every_emitter(tmp_path):
    result = driprig.solve_lateral(**LINE, length_m=90)
    lines = driprig.export_result(result, tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    emitters = np.loadtxt(lines[lines.index("Every emitter") + 2 :], delimiter=",")
    assert emitters[:, 0] == pytest.approx(0.3 * np.arange(1, 301))
    assert emitters[:, 2].sum() == pytest.approx(result.inflow_lph)
