import json

import pytest

from driprig.cli import main

PUMP = "--cd-forward 0.0468 --cd-reverse 0.0732 --radius 10 --amplitude 0.1"
FILES = {
    "flows.csv": "frequency_hz,voltage_vpp,flow_ml_min\n2,120,0.1\n4,120,0.5\n1,120,0\n4,60,0.2\n",
    "times.csv": "head_mm,t_empty_s,t_forward_s,t_reverse_s\n100,100,120,125\n400,50,60,62.5\n",
    "sweep.csv": "frequency_hz,voltage_vpp,flow_ul_min\n50,40,200\n50,80,500\n50,120,800\n90,40,300\n90,120,1200\n",
    "sweep-zh.csv": "频率(Hz);电压(V);流量(mL/min)\n50;40;0,2\n50;80;0,5\n50;120;0,8\n90;40;0,3\n90;120;1,2\n",
    "membranes.csv": "硬度;厚度(mm);起调压力(bar)\n40;1;0,4\n60;1;0,6\n40;1,5;0,5\n60;1,5;0,7\n",
    "empty.csv": "",
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="gbk")
    return lambda line: (main(line.split()), *capsys.readouterr())


def answer(run, line):
    status, out, err = run(f"{line} --json")
    assert status == 0, err
    return json.loads(out)


def test_theory_gives_each_models_mean_deviation(run):
    result = answer(run, f"pump theory flows.csv {PUMP} --voltage 120")
    for model, share in {"symmetric": 0.107, "stemme": 0.1114, "as-printed": 2.34}.items():
        per_hz = share * 60 * 0.015708
        expected = 50 * (abs(2 * per_hz / 0.1 - 1) + abs(4 * per_hz / 0.5 - 1))
        assert result["models"][model]["mean_deviation_pct"] == pytest.approx(expected, rel=0.005)
    assert result["nearest_model"] == "symmetric"


@pytest.mark.parametrize("pipe", ["--bore 6", "--area 28.274"])
def test_reynolds_numbers(run, pipe):
    row = answer(run, f"pump drag times.csv --volume 282.74 --water 40 {pipe}")["rows"][0]
    assert row["velocity_empty_m_s"] == pytest.approx(0.1, rel=1e-4)
    assert [row["reynolds_empty"], row["reynolds_reverse"]] == pytest.approx([912, 729.6], rel=0.003)


def test_a_map_is_the_same_however_its_file_was_kept(run):
    plain, chinese = (answer(run, f"pump map {name} --target 0.6") for name in ("sweep.csv", "sweep-zh.csv"))
    for key in ("frequency_hz", "voltage_vpp", "leave_one_out_pct"):
        assert chinese[key] == pytest.approx(plain[key], rel=1e-4)


def test_a_membrane_table_with_one_response(run):
    result = answer(run, "emitter membrane membranes.csv --hardness 50 --thickness 1.25")
    assert result["linear"]["activation_kpa"]["coefficients"] == pytest.approx([-20, 1, 20])
    assert result["prediction"] == pytest.approx({"activation_kpa": 55})


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("emitter membrane --hardness 65 --thickness 1.1 --flow 4", "75.4 ± 5.3"),
        ("emitter membrane membranes.csv --activation 50", "The nearest membrane"),
        ("pump map sweep.csv --target 0.6", "Flow against voltage"),
        (f"pump theory flows.csv {PUMP} --voltage 120", "Theory, stemme"),
        ("pump drag times.csv --volume 300 --bore 6", "Drag against Reynolds number"),
    ],
)
def test_reports(run, tmp_path, line, shown):
    assert run(f"{line} --report out.html")[0] == 0
    assert shown in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("emitter membrane --hardness 65", "--thickness"),
        ("emitter membrane --flow -1", "above zero"),
        ("emitter membrane membranes.csv --flow 4", "no mean_flow_lph column"),
        ("emitter membrane empty.csv", "empty.csv"),
        ("pump map sweep.csv --target 5", "outside what was measured"),
        ("pump map sweep.csv --target 0.5 --frequency 50 --voltage 80", "not both"),
        ("pump map sweep.csv --frequency 50", "--target"),
        (f"pump theory flows.csv {PUMP}", "60, 120 Vpp"),
        ("pump drag times.csv --bore 0", "--bore is 0"),
    ],
)
def test_bad_input(run, line, cause):
    status, out, err = run(line)
    assert (status, out) == (2, "")
    assert cause in err
