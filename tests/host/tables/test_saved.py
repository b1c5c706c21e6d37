"""A form is confirmed once, and later sheets with its headings are read by that layout."""

import json
from pathlib import Path

import pytest

from driprig import InputError, Question, ReadOptions, analyse_uniformity, explain_table
from driprig.cli import main
from driprig.tables import read_kind
from host.tables import test_layouts as sheets
from host.tables.test_layouts import CUPS, FLOWS, FULL, ML, OTHER, down, emitter_flows, grid

SAMPLE = Path(__file__).parents[2] / "samples" / "layout-format-1.json"
HEAD = "No.,Weight (g),Cup (g),Check (g)\n"
MONDAY = "Time: 3 min\n" + HEAD + down("{0},{1},{2},{1}", FULL, CUPS)
TUESDAY = "Second roll\n\nTime: 6 min\n" + HEAD + down("{},{},40,7", [40 + 99.821 * flow for flow in OTHER[:9]])
ANSWERS = ReadOptions(columns={"tare_g": "C", "mass_g": "B"}, skip="3")


def flows(result):
    return [one.flow_lph for one in result.emitters]


def test_a_later_sheet_is_read_by_it_and_says_so(saved, capsys):
    with pytest.raises(Question):
        analyse_uniformity(saved(TUESDAY))
    flags = ["--column", "tare_g=C", "--column", "mass_g=B", "--skip", "3"]
    assert main(["table", str(saved(MONDAY)), *flags, "--save-layout", "QF 07"]) == 0
    assert "tare_g" in capsys.readouterr().out
    result = analyse_uniformity(saved(TUESDAY))
    assert flows(result) == pytest.approx(OTHER[:9], rel=1e-4)  # with its own time, and no row skipped
    assert 'It was read by the saved layout "QF 07".' in result.source.details
    assert [one.cells for one in result.source.left_out] == ["D5:D13"]
    with pytest.raises(Question):
        analyse_uniformity(saved(TUESDAY), options=ReadOptions(layout="none"))


def test_the_format_1_sample_still_opens(saved):
    result = analyse_uniformity(saved(TUESDAY), options=ReadOptions(layout=str(SAMPLE)))
    assert flows(result) == pytest.approx(OTHER[:9], rel=1e-4)


@pytest.mark.parametrize("other", [TUESDAY.replace("Check (g)", "Run 2 (g)"), TUESDAY.replace("Cup (g)", "Cup (kg)")])
def test_other_headings_are_never_read_by_it(saved, other):
    explain_table(saved(MONDAY), options=ANSWERS, save_layout="lab")
    assert explain_table(saved(other)).layout_name is None
    with pytest.raises(Question, match="other headings"):
        analyse_uniformity(saved(other), options=ReadOptions(layout="lab"))


def test_a_grid_under_another_caption_is_another_form(saved):
    explain_table(saved("Flow (L/h)\nLateral,E1,E2,E3\n" + grid("ABCD", FLOWS)), save_layout="field")
    result = analyse_uniformity(saved("Catch in mL over 3 min\nLateral,E1,E2,E3\n" + grid("ABCD", ML)))
    assert flows(result) == pytest.approx(FLOWS)


def test_a_saved_time_holds_unless_the_sheet_gives_another(saved):
    explain_table(saved(sheets.VOLUMES), options=ReadOptions(time_s=180), save_layout="cups")
    assert flows(analyse_uniformity(saved(sheets.VOLUMES))) == pytest.approx(FLOWS)
    path = saved("Collection time: 90 s\n" + sheets.VOLUMES)
    with pytest.raises(Question, match="differs from") as asked:
        analyse_uniformity(path)
    result = analyse_uniformity(path, options=asked.value.choices[0].applied_to(ReadOptions()))
    assert flows(result) == pytest.approx([2 * flow for flow in FLOWS])


def test_the_flows_cannot_change_a_saved_grouping_and_a_second_product_is_not_pooled(saved):
    form = "Model,No.,Flow (L/h),,\n,,1,2,3\n"
    explain_table(
        saved(form + grid([f"A,{n}" for n in "1234"], FLOWS)), options=ReadOptions(each_cell=True), save_layout="a"
    )
    tight = [flow for flow in FLOWS[:4] for _ in range(3)]
    assert analyse_uniformity(saved(form + grid([f"A,{n}" for n in "1234"], tight))).n == 12
    both = analyse_uniformity(saved(form + grid(["A,1", "A,2", "B,1", "B,2"], FLOWS)))
    assert [(group.name, group.result.n) for group in both.groups] == [("A", 6), ("B", 6)]


EVERY = {name: ("uniformity", content) for name, content in sheets.ONE_BATCH.items()}
EVERY |= {f"two: {name}": ("uniformity", content) for name, (content, _) in sheets.TWO_PRODUCTS.items()}
EVERY |= {f"curve: {name}": ("curve", content) for name, content in sheets.CURVES.items()}
NO_HEADINGS = ("a bare grid", "lists in Chinese")


@pytest.mark.parametrize("name", [name for name in EVERY if name not in NO_HEADINGS])
def test_a_sheet_reads_the_same_by_its_own_saved_layout(saved, name):
    test, path = EVERY[name][0], saved(EVERY[name][1])
    proposed = explain_table(path, test=test, save_layout="own")
    by_layout = explain_table(path, test=test)
    assert (by_layout.layout_name, by_layout.groups) == ("own", proposed.groups)


@pytest.mark.parametrize("kind", ["a second mass", "a column with no heading", "a grid or repeats", "flows or amounts"])
def test_a_question_about_the_form_is_asked_once(saved, kind):
    content, right, expected = sheets.QUESTIONS[kind]
    answer = explain_table(saved(content), test="uniformity").choices[right].applied_to(ReadOptions())
    explain_table(saved(content), test="uniformity", options=answer, save_layout="own")
    (table,) = read_kind(saved(content), "uniformity", None, 2)
    assert emitter_flows(table) == pytest.approx(sorted(expected), rel=0.003)


def test_a_layout_that_would_not_repeat_the_reading_is_not_saved(saved):
    path = saved(sheets.ONE_BATCH["two at each place"])  # where "A" is the heading of a column of readings
    with pytest.raises(InputError, match="could not repeat"):
        explain_table(path, options=ReadOptions(group="A"), save_layout="lab")


def test_two_layouts_that_differ_on_the_same_headings_are_a_question(saved):
    explain_table(saved(MONDAY), options=ANSWERS, save_layout="gross")
    explain_table(saved(MONDAY), options=ReadOptions(columns={"mass_g": "B"}, tare_g=0), save_layout="net")
    with pytest.raises(Question, match=r"(?s)several saved layouts.*gross.*net"):
        analyse_uniformity(saved(MONDAY))


def test_what_cannot_be_saved_is_refused_and_nothing_is_lost(saved, tmp_path, home):
    (notes := tmp_path / "notes.json").write_text("[1]")
    for content, name, cause in [
        (MONDAY, "lab", "not saved, since there is a question"),
        (sheets.LIST, "../lab", "cannot be called"),
        (sheets.LIST, str(notes), "no layout that can be read"),
        (sheets.ONE_BATCH["a bare grid"], "lab", "this table has none"),
    ]:
        with pytest.raises(InputError, match=cause):
            explain_table(saved(content), save_layout=name)
    assert (notes.read_text(), list(home.rglob("*.json"))) == ("[1]", [])


@pytest.mark.parametrize(
    ("old", "new"),
    [('"format": 1', '"format": 2'), ('"tare_g"', '"colour"'), ('"mass_g",', "7,"), ("{", "<"), ('"g"', '"bar"')],
)
def test_a_damaged_layout_gets_a_message_and_stops_no_other_sheet(saved, home, old, new):
    (home / "layouts").mkdir()
    (home / "layouts" / "lab.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError):
        analyse_uniformity(saved(TUESDAY), options=ReadOptions(layout="lab"))
    assert analyse_uniformity(saved(sheets.LIST)).n == len(FLOWS)


def test_the_json_of_the_table_command_holds_the_layout(saved, capsys):
    main(["table", str(saved(sheets.LIST)), "--json"])
    columns = json.loads(capsys.readouterr().out)["layout"]["tables"][0]["columns"]
    assert [(one["holds"], one["sense"]) for one in columns] == [("labels", "emitter"), ("flow_lph", "")]
