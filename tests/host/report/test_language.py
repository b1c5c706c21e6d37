import ast
import string

import openpyxl
import pytest

import catalogues
import driprig
from driprig import paths
from driprig.cli import main
from driprig.report.language import LANGUAGES


def placeholders(template):
    return {(name, spec) for _, name, spec, _ in string.Formatter().parse(template) if name}


def test_every_template_is_written_out_so_that_it_can_be_extracted():
    makers = {paths.PACKAGE / "text.py", paths.PACKAGE / "page" / "language.py"}  # `catalogues` finds the page's
    for file in set(paths.PACKAGE.rglob("*.py")) - makers:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Text":
                assert isinstance(node.args[0], ast.Constant), f"{file}:{node.lineno}"


@pytest.mark.parametrize("lang", sorted(set(LANGUAGES) - {"en"}))
@pytest.mark.parametrize("folder", catalogues.FOLDERS, ids=lambda folder: folder.name)
def test_every_text_has_a_translation_with_the_same_values(folder, lang):
    own = {message.id: message.string for message in catalogues.stored(folder, lang) if message.id}
    assert [text for text in catalogues.templates(folder) if not own.get(text)] == [], "Run `make translations`."
    assert [english for english in own if placeholders(english) != placeholders(own[english])] == []


def test_a_chinese_report_leaves_the_users_own_words_alone(tmp_path):
    (tmp_path / "a.csv").write_text("rig,t_empty_s,t_forward_s,t_reverse_s\nRepeats,56,57.35,58.07\n")
    assert main(["pump", "drag", str(tmp_path / "a.csv"), "--lang", "zh", "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert 'lang="zh-Hans"' in page and "<td>Repeats</td>" in page
    assert "Drag" not in page


def test_an_unknown_language_is_named(capsys):
    assert main(["pump", "drag", str(paths.DATA / "pump_drag.csv"), "--lang", "xx"]) == 2
    assert "Choose from en, zh" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["=1+1", "<b>"])
def test_an_export_has_numbers_as_numbers_and_labels_as_text(tmp_path, name):
    result = driprig.drag_from_times([56.0], [57.35], [58.07], rig=[name], head_scatter_mm=0)
    rows = list(openpyxl.load_workbook(driprig.export_result(result, tmp_path / "a.xlsx")).worksheets[1].iter_rows())
    assert (rows[1][0].value, rows[1][0].data_type) == (name, "s")
    assert rows[1][2].value == pytest.approx((57.35 / 56) ** 2 - 1)
    assert rows[1][3].value == pytest.approx(0.005, abs=0.001)
    lines = driprig.export_result(result, tmp_path / "a.csv").read_text("utf-8-sig").splitlines()
    assert not any(line.startswith("=") for line in lines)
    assert any(name in line for line in lines)


def test_an_export_never_replaces_the_input(tmp_path, capsys):
    table = tmp_path / "a.csv"
    table.write_text("pressure_kpa,flow_lph\n50,1\n100,1.4\n")
    assert main(["emitter", "curve", str(table), "--export", str(table)]) == 2
    assert "already exists" in capsys.readouterr().err


def test_a_misused_command_is_answered_in_the_computers_language(monkeypatch, capsys):
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    assert main(["emitter", "uniformity"]) == 2
    assert "缺少参数 'FILE'" in capsys.readouterr().err
    assert main(["emitter", "uniformity", "a.csv", "--rated-flw", "2"]) == 2
    assert "是否想写 --rated-flow" in capsys.readouterr().err
