"""Catches that several emitters ran into. Each sheet is made from known flows of one emitter."""
# ruff: noqa: E501  (one sheet a line)

import pytest

from driprig.errors import InputError
from driprig.tables import Question, ReadOptions, read_kind
from host.tables.test_layouts import CUPS, FLOWS, GRAMS, LIST, ML, across, down, emitter_flows, grid, scaled

FIVE = scaled(5)


def headed(heading):
    return f'No.,"{heading}",Time (min)\n' + down("{},{},3", FIVE)


def noted(note):
    return f"{note}\n\n" + headed("Volume (mL)")


HEADINGS = [
    "Volume from 5 emitters (mL)", "Volume (mL, 5 drippers per cup)", "Total volume of five emitters (mL)", "Volume (mL/5 emitters)",
    "5-emitter catch (mL)", "5个滴头出水量(mL)", "五个滴头合计体积(mL)", "水量(mL，每杯5个滴头)",
]  # fmt: skip
NOTES = [
    "5 drippers per cup", "Each bucket stood under five emitters.", "Emitters per cup:,5", "Drippers/cup = 5", "Water was collected from 5 adjacent emitters",
    "Emitters in groups of 5", "60 emitters tested; 5 emitters into one jar", "每杯5个滴头", "5个滴头为一组", "每个量杯收集五个滴头的水", "每杯滴头数：5",
]  # fmt: skip
POOLED = {text: headed(text) for text in HEADINGS} | {text: noted(text) for text in NOTES} | {
    "flows": "No.,Total flow of 5 emitters (L/h)\n" + down("{},{}", scaled(5, FLOWS)),
    "a note below": headed("Volume (mL)") + "\nNote: 5 drippers per cup\n",
    "weighings": "5 drippers per cup\nNo.,Gross (g),Tare (g),Time (s)\n" + down("{},{},{},180", [5 * g + cup for g, cup in zip(GRAMS, CUPS, strict=True)], CUPS),
    "a grid": "Catch in mL from 5 emitters over 3 min\nLateral,Start,Middle,End\n" + grid("ABCD", FIVE),
    "on its side": f"Cup,{across(range(1, 13))}\nVolume from 5 emitters (mL),{across(FIVE)}\nTime (min),3\n",
    "a plant's catch": "5 drippers per plant\n" + headed("Volume per plant (mL)"),
    "a column of counts": "No.,Emitters,Volume (mL),Time (min)\n" + down("{},{},{},3", [4, 5] * 6, [ml * n for ml, n in zip(ML, [4, 5] * 6, strict=True)]),
    "counts beside flows": "No.,每杯滴头数,流量(L/h)\n" + down("{},5,{}", scaled(5, FLOWS)),
    "a count for each table": "Lateral 1 (4 drippers per cup)\nNo.,Flow (L/h)\n" + down("{},{}", scaled(4, FLOWS[:6])) + "\nLateral 2 (5 drippers per cup)\nNo.,Flow (L/h)\n" + down("{},{}", scaled(5, FLOWS[6:])),
    "ranges for labels": "Emitters,Volume (mL),Time (min)\n" + down("{1},{2},3", [f"{n}-{n + 4}" for n in range(1, 60, 5)], FIVE),
    "means": "Each value is the mean of 5 emitters\n\nNo.,Flow (L/h)\n" + down("{},{}", FLOWS),
    "already divided": "5 drippers per cup\nNo.,Volume (mL),Time (min),Flow per emitter (L/h)\n" + down("{},{},3,{}", FIVE, FLOWS),
}  # fmt: skip


def answered(path, kind, rated_lph=None):
    with pytest.raises(Question, match="several emitters together") as asked:
        read_kind(path, kind, None, rated_lph)
    (table,) = read_kind(path, kind, asked.value.choices[0].applied_to(ReadOptions()), rated_lph)
    return table


@pytest.mark.parametrize("kind", POOLED)
def test_a_pooled_catch_is_a_question_whose_choice_gives_one_emitters_flow(saved, kind):
    table = answered(saved(POOLED[kind]), "uniformity")
    assert emitter_flows(table) == pytest.approx(sorted(FLOWS), rel=0.003)
    assert table["pooled"].max() == 5
    assert any("2.2 times" in warning for warning in table.warnings)


@pytest.mark.parametrize("count", [2, 10])
def test_with_a_rated_flow(saved, count):
    path = saved(f"No.,Volume from {count} emitters (mL),Time (min)\n" + down("{},{},3", scaled(count)))
    assert list(answered(path, "uniformity", 2)["flow_lph"]) == pytest.approx(FLOWS)


def test_as_many_cups_as_each_has_emitters(saved):
    path = saved("Cup,Volume from 12 emitters (mL),Time (min)\n" + down("{},{},3", scaled(12)))
    assert list(answered(path, "uniformity")["flow_lph"]) == pytest.approx(FLOWS)


@pytest.mark.parametrize("top", ["P (kPa),Flow of 25 emitters (L/h)", "Number of emitters,25\n\nP (kPa),Flow (L/h)"])
def test_a_curve_of_a_whole_sample(saved, top):
    assert list(answered(saved(f"{top}\n50,35\n100,50\n200,70\n"), "curve")["flow_lph"]) == [1.4, 2, 2.8]


def test_a_pressure_test(saved):
    table = answered(saved("5 drippers per cup\nNo.,Before (L/h),After (L/h)\n1,10,11\n2,10,9\n"), "pressure-test")
    assert (list(table["before_lph"]), list(table["after_lph"])) == ([2, 2], [2.2, 1.8])


def test_a_pool_with_no_count_needs_one(saved):
    path = saved(headed("Pooled volume (mL)"))
    with pytest.raises(Question, match="Say how many"):
        read_kind(path, "uniformity", None)
    assert list(read_kind(path, "uniformity", ReadOptions(units={"pooled": "5"}))[0]["flow_lph"]) == pytest.approx(
        FLOWS
    )
    with pytest.raises(InputError, match="such as 10"):
        read_kind(path, "uniformity", ReadOptions(units={"pooled": "0"}))


def test_one_row_from_several_emitters(saved):
    with pytest.raises(Question, match="3 drippers"):
        read_kind(saved("No.,Flow (L/h),Remark\n1,2,\n2,6,3 drippers\n3,2.1,\n"), "uniformity", None)


@pytest.mark.parametrize(
    ("note", "options", "rated_lph"),
    [
        *((note, {}, None) for note in (
            "Flow of 12 emitters", "12个滴头流量测定", "25 emitters were drawn from the roll", "Number of emitters,12", "One emitter per cup",
            "2 drippers per plant", "300 emitters per lateral", "Flow of emitters 1-12", "Water from emitters 30 cm apart", "Pooled SD 0.1",
            "A cup under each of 12 emitters", "12 emitters with one cup each", "Flow of type 2 emitters", "Mean of the lowest 3 emitters,1.88",
        )),
        ("Flow of 25 emitters", {}, 2),
        ("5 drippers per cup", {"pooled": "1"}, None),
    ],
)  # fmt: skip
def test_other_counts_of_emitters_change_nothing(saved, note, options, rated_lph):
    (table,) = read_kind(saved(f"{note}\n\n{LIST}"), "uniformity", ReadOptions(units=options), rated_lph)
    assert (list(table["flow_lph"]), table.warnings, "pooled" in table) == (FLOWS, (), False)


def test_a_mean_of_several_emitters_is_not_divided(saved):
    (table,) = read_kind(saved("P (kPa),Mean flow of 25 emitters (L/h)\n50,1.4\n100,2\n"), "curve", None)
    assert list(table["flow_lph"]) == [1.4, 2]
