import hashlib
import json
import shutil
from pathlib import Path

import pytest

from driprig.cli import main
from driprig.emitters.files.limits import STANDARD
from driprig.paths import DATA


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    shutil.copytree(DATA / "example_product", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["emitter", *arguments]), *capsys.readouterr())


def change(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def test_the_format_1_example_passes_and_its_report_is_whole(run):
    change("product.toml", "Made-up 2 L/h", "<b>")
    status, out, _ = run("verdict", "product.toml", "--json", "--report", "page.html")
    result, page = json.loads(out), Path("page.html").read_text("utf-8")
    assert (status, result["verdict"], result["warnings"]) == (0, "pass", [])
    assert (result["curve"]["x"], result["curve"]["hysteresis_pct"]) == pytest.approx((0.03, -1.2), rel=0.1)
    assert (page.count("<svg"), "<b>" in page, "&lt;b&gt;" in page) == (5, False, True)
    for file in [Path("product.toml"), STANDARD, *Path().glob("*.csv")]:
        assert hashlib.sha256(file.read_bytes()).hexdigest() in page


def test_a_profile_replaces_the_limits(run):
    shutil.copy(STANDARD, "own.toml")
    change("own.toml", 'cv = { clause = "5.5", limit = 7 }', 'cv = { clause = "A", limit = 1 }')
    status, out, _ = run("verdict", "product.toml", "--profile", "own.toml", "--json", "--strict")
    assert (status, [one["clause"] for one in json.loads(out)["checks"] if one["verdict"] == "fail"]) == (1, ["A"])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "format must be"),
        ("rated_flow_lph", "rated_flow", "Did you mean rated_flow_lph"),
        ("= 250", "= 50", "not below"),
        ("[175, 2.03]", "175", "Write each point"),
        ("[175, 2.03]", "[175, nan]", "unusable"),
        ('"curve.csv"', '"lost.csv"', "lost.csv"),
        ('"curve.csv"', '{ file = "curve.csv", units = { flow_lph = 1 } }', "text in quotes"),
        ('"uniformity.csv"', '"curve.csv"', "one pressure"),
    ],
)
def test_a_bad_sheet(run, old, new, cause):
    change("product.toml", old, new)
    status, _, err = run("verdict", "product.toml")
    assert (status, cause in err) == (2, True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("before_lph,after_lph\n2,2.1\n2,1.8\n", "utf-8"),
        ("Dripper;Flow before (L/h);Flow after (L/h)\nA;2;2,1\nB;2;1,8\n", "utf-16"),
        ("编号,试验前流量(L/h),试验后流量(L/h),损坏\n1,2,2.1,无\n2,2,1.8,无\n", "gbk"),
        (
            "Emitter,Stage,Volume (mL),Time (min)\nA,before,100,3\nB,before,100,3\nB,after,90,3\nA,after,105,3\n",
            "ascii",
        ),
        ("Stage,E1,E2\nbefore,2,2\nafter,2.1,1.8\n", "ascii"),
        ("Emitter,Before (mL),After (mL),Time (min)\nA,100,105,3\nB,100,90,3\n", "ascii"),
    ],
)
def test_pressure_tests_as_people_keep_them(run, text, encoding):
    Path("held.csv").write_text(text, encoding)
    result = json.loads(run("pressure-test", "held.csv", "--json")[1])
    assert [one["change_pct"] for one in result["emitters"]] == pytest.approx([5, -10])
    assert [one["before_lph"] for one in result["emitters"]] == pytest.approx([2, 2])


@pytest.mark.parametrize(("row", "verdict"), [("E26,2,2", "pass"), ("E26,2,", "not tested"), ("E26,0,0", "not tested")])
def test_an_emitter_without_both_flows_cannot_vanish(run, row, verdict):
    change("pressure_23c.csv", "E25,", f"{row}\nE25,")
    assert json.loads(run("pressure-test", "pressure_23c.csv", "--no-damage", "--json")[1])["verdict"] == verdict


def test_uniformity_at_one_pressure_of_a_curve(run):
    result = json.loads(run("uniformity", "curve.csv", "--pressure", "1bar", "--rated-flow", "2", "--json")[1])
    assert (result["n"], result["verdict"], result["mean_lph"]) == (25, "pass", pytest.approx(2, rel=0.01))
