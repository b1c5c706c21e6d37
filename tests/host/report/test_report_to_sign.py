import dataclasses
import json
import re
import subprocess
import sys
from itertools import groupby
from pathlib import Path

import pytest
from PIL import Image

import driprig
from driprig import paths
from driprig.cli import main
from driprig.report.document import Grid, Number
from driprig.text import Text

PRODUCT = paths.DATA / "example_product" / "product.toml"
SAMPLES = Path(__file__).parents[2] / "samples"
AWKWARD = '#read("x") <b>*a*</b> $x$ q = k p^x \\'
FAILING = [1.0, 3.0] * 12 + [2.0]


@pytest.fixture(scope="module")
def pages_of(program):
    def read(path):
        text = subprocess.run([program("pdftotext"), "-layout", path, "-"], capture_output=True, check=True).stdout
        return text.decode().split("\f")[:-1]

    return read


@pytest.fixture(scope="module")
def pictures_of(program):
    def draw(path):
        subprocess.run([program("pdftoppm"), "-gray", "-r", "30", path, path], capture_output=True, check=True)
        return [Image.open(file) for file in sorted(path.parent.glob(f"{path.name}-*.pgm"))]

    return draw


@pytest.fixture
def chinese_font(program):
    if not subprocess.run([program("fc-list"), ":lang=zh"], capture_output=True).stdout:
        program("a Chinese font")


def lowest_ink(page):
    """How far down the page its body reaches, as a share of the height above the footer."""
    body = page.crop((0, 0, page.width, round(0.93 * page.height)))
    return body.point(lambda level: level < 240).getbbox()[3] / body.height


def test_the_first_page_says_who_tested_what_and_the_last_is_signed(tmp_path, pages_of, pictures_of):
    Image.new("RGB", (200, 80), "navy").save(tmp_path / "logo.jpg")
    assert (
        main(["lab", "set", "--name", "Valley Lab", "--approver", "A. P.", "--logo", str(tmp_path / "logo.jpg")]) == 0
    )
    assert main(["lab", "instrument", "Balance", "--calibration", "Certificate 77"]) == 0
    (tmp_path / "logo.jpg").unlink()
    details = dict(number="R-17", customer=AWKWARD, batch="B9", received="2026-01-05", tested="2026-01-06")
    cover = [word for pair in details.items() for word in ("--cover", "=".join(pair))]
    assert main(["emitter", "verdict", str(PRODUCT), "--report", str(tmp_path / "r.pdf"), *cover]) == 0

    pages = pages_of(tmp_path / "r.pdf")
    first = ["Valley Lab", *details.values(), "Made-up 2 L/h button emitter", "T/SDMT", "Date of issue", "PASS"]
    assert [words for words in first if words not in pages[0]] == []
    order = ["Certificate 77", "Test conditions", "Decision rule", "Results:", "apply only", "A. P.", "End of report"]
    assert re.search(".*".join(map(re.escape, order)), "".join(pages), re.DOTALL)
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page and "R-17" in page
    pictures = pictures_of(tmp_path / "r.pdf")
    assert pictures[0].height / pictures[0].width == pytest.approx(297 / 210, abs=0.01)
    assert min(map(lowest_ink, pictures)) > 0.55


def test_a_chinese_report_fills_its_pages_and_keeps_its_verdict_whole(tmp_path, pages_of, pictures_of, chinese_font):
    result = driprig.analyse_product(PRODUCT)
    pages = pages_of(driprig.write_report(result, tmp_path / "r.pdf", lang="zh"))
    assert "合格" in pages[0] and "报告结束" in pages[-1] and "\ufffd" not in "".join(pages)
    assert not re.search(r"\b(the|and|is|of the)\b", "".join(pages).replace("Made-up data, to show the report.", ""))
    squeezed_to_one_character = re.findall(r"^ *[\u4e00-\u9fff]$", "".join(pages), re.MULTILINE)
    assert len(squeezed_to_one_character) < 5
    assert min(map(lowest_ink, pictures_of(tmp_path / "r.pdf"))) > 0.55


def test_a_fail_is_a_dark_band_even_in_black_and_white(tmp_path, pictures_of):
    def deepest_dark_band(flows, name):
        result = driprig.fit_uniformity(flows, rated_flow_lph=2)
        page = pictures_of(driprig.write_report(result, tmp_path / name))[0]
        rows = page.resize((1, page.height), Image.Resampling.BOX).tobytes()
        return max((len(list(band)) for dark, band in groupby(rows, lambda level: level < 128) if dark), default=0)

    assert deepest_dark_band(FAILING, "fail.pdf") > 10
    assert deepest_dark_band([1.99, 2.01] * 13, "pass.pdf") <= 1


def test_a_character_that_no_font_has_is_refused_and_not_printed_as_a_box(tmp_path):
    result = driprig.fit_uniformity(FAILING)
    with pytest.raises(driprig.InputError, match="No font on this computer can print \U00013000"):
        driprig.write_report(result, tmp_path / "r.pdf", cover=driprig.Cover(sample="\U00013000"))
    assert not (tmp_path / "r.pdf").exists()


def test_a_page_to_sign_keeps_the_users_text_as_text_and_sets_only_our_formulas(tmp_path):
    curve = driprig.fit_curve([50, 100, 200], [1.41, 2.0, 2.83])
    lab = driprig.Lab(name=AWKWARD)
    page = driprig.write_report(curve, tmp_path / "r.html", cover=driprig.Cover(), lab=lab).read_text("utf-8")
    assert "<b>" not in page and "&lt;b&gt;*a*&lt;/b&gt; $x$ q = k p^x" in page
    assert "<i>p</i><sup><i>x</i></sup>" in page and "End of report" in page


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--report", "r.pdf", "--cover", "custmer=A"], "Did you mean customer?"),
        (["--report", "r.pdf", "--cover", "received=2026-02-01", "--cover", "tested=2026-01-01"], "is later than"),
        (["--cover", "customer=A"], "Name that with --report"),
    ],
)
def test_a_wrong_cover_is_refused(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["emitter", "verdict", str(PRODUCT), *flags]) == 2
    assert cause in capsys.readouterr().err


def test_a_bad_logo_changes_nothing(tmp_path):
    driprig.save_lab(driprig.Lab(name="Valley Lab"))
    (tmp_path / "logo.png").write_text("<svg onload='x'/>")
    with pytest.raises(driprig.InputError, match="PNG or JPEG"):
        driprig.save_lab(driprig.Lab(name="Another", logo=tmp_path / "logo.png"))
    assert driprig.read_lab().name == "Valley Lab"


def test_the_first_format_of_a_labs_details_opens(home):
    stored = (SAMPLES / "lab-format-1.json").read_text("utf-8")
    (home / "lab.json").write_text(stored, "utf-8")
    lab = driprig.read_lab()
    assert lab.name == "灌溉试验室"
    assert [dataclasses.asdict(one) for one in lab.equipment] == json.loads(stored)["equipment"]


def test_a_column_has_one_number_of_decimals_unless_that_would_hide_a_figure():
    def shown(labels, numbers):
        return [str(row[1]) for row in Grid(Text(""), [], list(zip(labels, numbers, strict=True))).aligned_rows]

    assert shown("abc", [Number(0.987), Number(1.013), Number(12.5)]) == ["0.987", "1.013", "12.500"]
    quantities = [Text("Cv"), Text("CU"), Text("Drift"), Text("x"), Text("DU")]
    numbers = [
        Number(2.5, "%", digits=3),
        Number(98.0, "%"),
        Number(0.0004, "%", digits=1),
        Number(0.03),
        Number(97.0, "%"),
    ]
    assert shown(quantities, numbers) == ["2.50 %", "98.00 %", "0.0004 %", "0.03000", "97.00 %"]


def test_the_report_is_written_though_standard_output_is_closed(tmp_path):
    command = [sys.executable, "-m", "driprig", "emitter", "verdict", PRODUCT, "--report", tmp_path / "r.html"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as running:
        running.stdout.close()
    assert "</html>" in (tmp_path / "r.html").read_text("utf-8")
