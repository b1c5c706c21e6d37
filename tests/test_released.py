"""What a program that was written against a release relies on. Every expected value is from that release's output."""

import json
import sys
from pathlib import Path

import openpyxl
import pytest

import driprig
import released
from driprig.cli import main

SAMPLES = Path(__file__).with_name("samples")
RELEASES = sorted(SAMPLES.glob("interface-*.txt"))
DESIGN = json.loads((SAMPLES / "design-format-1.json").read_text("utf-8"))
EXPORTS = json.loads((SAMPLES / "exports-0.1.json").read_text("utf-8"))
"""For each result below, the labels in the summary and the headings of each other sheet."""
PUMP = {"cd_forward": 0.0468, "cd_reverse": 0.0732, "radius_mm": 10, "amplitude_mm": 0.1}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_flag_key_and_route_is_still_there(release):
    assert sorted(set(release.read_text("utf-8").splitlines()) - released.interface()) == []


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "gmsh", None)  # The solids are slow.
        return driprig.design_emitter(4, 80, 200, out=tmp_path_factory.mktemp("design"))


def names(entries):
    return [entry["name"] for entry in entries]


def begins_with(found, expected):
    return list(found[: len(expected)]) == list(expected)


def test_a_design_keeps_its_rules_limits_steps_and_files_by_name_and_by_place(design):
    now = design.to_dict()
    assert begins_with(names(now["rules"]), names(DESIGN["rules"]))
    assert begins_with(names(now["limits"]), names(DESIGN["limits"]))
    assert begins_with(names(now["steps"]), names(DESIGN["steps"]))
    for step, was in zip(now["steps"], DESIGN["steps"], strict=False):
        assert (names(step["conditions"]), [*step["dimensions"]]) == (names(was["conditions"]), [*was["dimensions"]])
    assert [Path(file).name for file in design.files] == ["design.json", "drawing.svg", "curve.csv"]


def test_a_rule_that_is_only_guidance_is_marked_and_fails_no_design(design):
    now = design.to_dict()
    guidance = [rule for rule in now["rules"] if not rule["decides_feasible"]]
    assert names(guidance) == ["labyrinth", "outlet", "boss", "range_step"] and guidance == now["guidance"]
    assert [limit["decides_feasible"] for limit in now["limits"]] == [True, True, False]
    assert {rule.name: rule.verdict for rule in design.rules}["boss"] == "fail"
    assert design.feasible and not design.failed


@pytest.fixture
def pump_table(tmp_path):
    path = tmp_path / "pump.csv"
    path.write_text("frequency_hz,voltage_vpp,flow_ul_min\n2,80,190\n3,80,270\n4,80,340\n5,80,390\n")
    return path


@pytest.fixture
def drag():
    return driprig.drag_from_times([56], [57.35], [58.07], head_mm=300, volume_ml=300, bore_mm=6)


@pytest.fixture
def pump_flow():
    return driprig.pump_flow(**PUMP, frequency_hz=5)


@pytest.fixture
def pump_theory(pump_table):
    return driprig.analyse_pump_theory(pump_table, **PUMP)


@pytest.fixture
def pump_map(pump_table):
    return driprig.analyse_pump_map(pump_table, target_ml_min=0.3)


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_keeps_its_sheets_and_columns_by_name_and_by_place(name, request, tmp_path):
    file = driprig.export_result(request.getfixturevalue(name), tmp_path / "a.xlsx")
    summary, *others = openpyxl.load_workbook(file)
    assert set(EXPORTS[name]["summary"]) <= {row[0] for row in summary.values}
    sheets = EXPORTS[name]["sheets"]
    assert begins_with([sheet.title for sheet in others], sheets)
    for sheet, headings in zip(others, sheets.values(), strict=False):
        assert begins_with(next(sheet.values), headings)


def test_an_export_is_in_english_on_a_chinese_computer_unless_lang_is_given(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("driprig.cli.output.system_language", lambda: "zh")
    command = [
        "pump",
        "flow",
        "--cd-forward=0.05",
        "--cd-reverse=0.07",
        "--radius=10",
        "--amplitude=0.1",
        "--frequency=5",
    ]
    assert main([*command, "--export", str(tmp_path / "plain.xlsx")]) == 0
    assert "流量" in capsys.readouterr().out
    assert main([*command, "--export", str(tmp_path / "zh.xlsx"), "--lang", "zh"]) == 0
    titles = [openpyxl.load_workbook(tmp_path / name).sheetnames[0] for name in ("plain.xlsx", "zh.xlsx")]
    assert titles[0] == "Summary" and not titles[1].isascii()
