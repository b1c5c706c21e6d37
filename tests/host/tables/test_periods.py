"""Clogging tables: flows by cycle, day, week or hour."""

import pytest

from driprig import analyse_clogging, explain_table
from driprig.tables import Question, ReadOptions

ROWS = "1,2,1.9,1.5\n2,2,1.8,1.4\n3,2,1.7,1.3\n"
FLOWS = [2, 1.9, 1.5, 2, 1.8, 1.4, 2, 1.7, 1.3]


def listed(heading, times):
    lines = [f"{at // 3 + 1},{times[at % 3]},{flow}\n" for at, flow in enumerate(FLOWS)]
    return f"Emitter,{heading},Flow (L/h)\n" + "".join(lines)


@pytest.mark.parametrize(
    ("content", "axis", "times"),
    [
        (f"Flow (L/h)\nEmitter,Cycle 0,Cycle 1,Cycle 2\n{ROWS}", "cycle", [0, 1, 2]),
        (f"Flow (L/h)\nEmitter,Initial,Day 3,Day 7\n{ROWS}", "day", [0, 3, 7]),
        (f"Flow (L/h)\nEmitter,0 h,40 h,80 h\n{ROWS}", "hour", [0, 40, 80]),
        (f"Flow (L/h)\nEmitter,0,1,2\n{ROWS}", "cycle", [0, 1, 2]),
        (f"流量(L/h)\n滴头编号,0,1,2\n{ROWS}", "cycle", [0, 1, 2]),
        (f"Flow (L/h) by week\nEmitter,0,1,2\n{ROWS}", "week", [0, 1, 2]),
        (f"Flow (L/h) after each cycle\nEmitter,1,2,3\n{ROWS}", "cycle", [1, 2, 3]),
        (f"Flow (L/h)\n,Time (h),,\nEmitter,24,48,72\n{ROWS}", "hour", [24, 48, 72]),
        (listed("灌水次数", [0, 5, 10]), "cycle", [0, 5, 10]),
        (listed("Date", ["2026-03-01", "2026-03-08", "2026-03-15"]), "day", [0, 7, 14]),
        (listed("Time (h)", [0, 40, 80]), "hour", [0, 40, 80]),
    ],
)
def test_a_clogging_table_is_guessed_shown_and_analysed(saved, content, axis, times):
    reading, result = explain_table(saved(content)), analyse_clogging(saved(content))
    assert (reading.test, reading.question, reading.groups[0].emitters) == ("clogging", None, 3)
    assert [float(cell.text) for cell in reading.cells if cell.role == "reading"] == FLOWS
    assert (result.axis, [point.at for point in result.points]) == (axis, times)
    assert any("taken for cycles" in one for one in result.warnings) == ("0,1,2" in content and "week" not in content)


def test_other_bare_figures_are_a_question(saved):
    path = saved(f"Flow (L/h)\nEmitter,0,7,14\n{ROWS}")
    with pytest.raises(Question, match="do not say what they count") as asked:
        analyse_clogging(path)
    assert explain_table(path, test="clogging").question == asked.value.problem
    result = analyse_clogging(path, options=asked.value.choices[1].applied_to(ReadOptions()))
    assert (result.axis, [point.at for point in result.points]) == ("day", [0, 7, 14])


def test_a_clogging_table_with_a_question_is_still_guessed(saved):
    reading = explain_table(saved("Flow (L/h)\nEmitter,Day 0,Day 3,Day 7\n" + ROWS.replace("1.4", "dribble")))
    assert (reading.test, [cell.address for cell in reading.cells if cell.role == "question"]) == ("clogging", ["D4"])


@pytest.mark.parametrize(
    ("content", "test"),
    [
        ("Emitter,Date,Flow (L/h)\n1,2026-03-01,2\n2,2026-03-02,2.1\n3,2026-03-03,1.9\n", "uniformity"),
        ("Flow (L/h)\nEmitter,1,2,3\n1,2,2,2\n2,2.1,2.1,2.1\n3,1.9,1.9,1.9\n", "uniformity"),
        ("Flow (L/h)\nEmitter,Initial,Final\n1,2,2\n2,2.1,2.1\n", "pressure-test"),
    ],
)
def test_other_tables_are_not_taken_for_clogging(saved, content, test):
    assert explain_table(saved(content)).test == test


@pytest.mark.parametrize("last", ["0", "blocked"])
def test_an_oddly_labelled_row_is_left_out_only_if_every_figure_in_it_is_a_summary(saved, last):
    top = f"Flow (L/h)\nEmitter,Day 0,Day 3,Day 7\n{ROWS}"
    assert len(analyse_clogging(saved(f"{top}Keskiarvo,2,1.8,1.4\n")).emitters) == 3
    path = saved(f"{top}spare,2,1.8,{last}\n")
    with pytest.raises(Question, match="no sum or mean") as asked:
        analyse_clogging(path)
    result = analyse_clogging(path, options=asked.value.choices[0].applied_to(ReadOptions()))
    assert [one.relative_pct[-1] for one in result.emitters] == pytest.approx([75, 70, 65, 0])
