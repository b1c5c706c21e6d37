import dataclasses
import hashlib
import io
import re

import numpy as np
import pytest
from rich.console import Console

import driprig
from driprig.report import svg
from driprig.report.document import Document, Grid, Number, Plot, Series
from driprig.report.terminal import show
from driprig.report.view import view
from driprig.result import Source
from driprig.text import Text

LABEL = "<b>[red]$\\x$ 新"
P = np.arange(20.0, 301, 20)


@pytest.fixture(scope="module")
def results():
    return [
        driprig.drag_from_times([56], [57], [58], rig=[LABEL], volume_ml=300, head_mm=300, area_mm2=20),
        driprig.fit_curve(P, np.minimum(P / 70, 1)),
        driprig.fit_flow(np.arange(100_000) / 10, np.arange(100_000) / 20 % 2000),
        driprig.pump_flow(cd_forward=0.05, cd_reverse=0.07, radius_mm=10, amplitude_mm=0.1, frequency_hz=5),
    ]


def printed(result):
    console = Console(file=io.StringIO(), width=120)
    show(view(result), console)
    return console.file.getvalue()


def test_one_small_page_holds_every_result_and_fetches_nothing(results, tmp_path):
    page = driprig.write_report(results, tmp_path / "all.html").read_text("utf-8")
    assert (page.count("<section"), page.count("<svg")) == (4, 4)
    assert not re.search(r'<script|<link|src=|href="[^#]|url\([^#]', page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    assert len(page) < 500_000
    assert "SIMULATED" not in page
    assert "<b>" not in page
    assert re.search(r"<text[^>]*>&lt;b&gt;\[red\]\$\\x\$ 新", page)


def test_a_label_stays_text_in_the_terminal(results):
    assert LABEL in printed(results[0])
    assert "\x1b" not in printed(driprig.drag_from_times([56], [57], [58], rig=["\x1b[2J"]))


def test_a_simulated_result_says_so_everywhere(results, tmp_path):
    result = dataclasses.replace(results[3], source=Source("<i>.run", "ab12" * 16, True), warnings=("Mind this.",))
    page = driprig.write_report(result, tmp_path / "one.html").read_text("utf-8")
    assert all(part in page for part in ("SIMULATED", "ab12" * 16, "&lt;i&gt;.run", "Mind this."))
    assert "SIMULATED" in printed(result)
    assert result.to_dict()["simulated"]


def test_all_wording_can_be_translated(results):
    for document in map(view, results):
        wording = [document.title, *document.notes, *document.warnings]
        wording += [fact.label for fact in (*document.headline, *document.facts)]
        wording += [heading for grid in document.grids for heading in (grid.title, *grid.headings)]
        wording += [series.label for plot in document.plots for series in plot.series]
        assert all(isinstance(words, Text) for words in wording)


@pytest.mark.parametrize(("name", "cause"), [("data.csv", "ends in .html"), ("data.html", "other than a page")])
def test_a_report_never_replaces_data(results, tmp_path, name, cause):
    (tmp_path / name).write_bytes(b"1,2")
    result = dataclasses.replace(results[3], source=Source(name, hashlib.sha256(b"1,2").hexdigest()))
    with pytest.raises(driprig.InputError, match=cause):
        driprig.write_report(result, tmp_path / name)
    assert (tmp_path / name).read_bytes() == b"1,2"


@pytest.mark.parametrize(
    ("number", "shown"),
    [
        (Number(None), "–"),
        (Number(9.99996), "10.00"),
        (Number(-1e-17, u95=0.012), "0.000 ± 0.012"),
        (Number(2.0, "L/h", u95=1e-15), "2.00000 ± 0.00001 L/h"),
        (Number(2.0, u95=float("nan")), "2.000"),
        (Number(25), "25"),
    ],
)
def test_figures_show_the_digits_that_are_known(number, shown):
    assert str(number) == shown


def test_a_narrow_terminal_splits_no_figure_or_date():
    rows = [["2026-12-22", *[Number(error, digits=2)] * 9] for error in (-33.38, -0.09, 0.0004, 0.0002)]
    console = Console(file=io.StringIO(), width=40)
    show(Document(title=Text("Days"), grids=[Grid(Text("Days"), [Text("Delivered")] * 10, rows)]), console)
    assert [console.file.getvalue().count(whole) for whole in ("2026-12-22", " -33.38 ", "Delivered")] == [4, 9, 10]


def test_a_number_in_a_table_stays_on_one_line_with_its_unit(results, tmp_path):
    page = driprig.write_report(results[3], tmp_path / "a.html").read_text("utf-8")
    budget = page[page.index("<caption>Uncertainty budget") :].partition("</table>")[0]
    assert '(<span class="unbroken">100 %</span>)' in budget
    assert not re.search(r"\d %(?!</span>)", budget)


@pytest.mark.parametrize(("x", "has_halves"), [([0, 1, np.nan, 3], False), ([0, 1, 2.2, 3], True)])
def test_an_axis_of_whole_numbers_has_no_ticks_between_them(x, has_halves):
    drawn = svg.draw(Plot("Flow", "Cycle", "Per cent", [Series("Mean", x, [100, 90, 80, 60])]), "a")
    assert (">1.5<" in drawn) == has_halves
