"""The clogging analysis, on histories whose answers were worked out apart from it."""

import json
import math

import numpy as np
import pytest

import driprig
from driprig.cli import main
from driprig.emitters.clogging.history import compare_clogging

FLOWS = {
    "steady": [2.0, 2.0, 2.0, 2.0, 2.0],
    "slow": [2.0, 1.8, 1.5, 1.4, 1.2],  # exactly 75 % on day 6, which is not yet clogged
    "blocked": [2.2, 2.2, 0.0, 0.0, 0.0],
    "cleared": [1.8, 0.6, 1.7, 0.5, 1.7],
}
DAYS = [0, 3, 6, 9, 12]


def fitted(flows, times=DAYS, **settings):
    readings = [(at, flow, name) for name in flows for at, flow in zip(times, flows[name], strict=True) if flow != "-"]
    at, flow_lph, emitter = zip(*readings, strict=True)
    return driprig.fit_clogging(at, flow_lph, emitter=emitter, axis="day", **settings)


def test_each_emitter_has_its_history():
    found = [
        (one.clear_until, one.clogged_at, one.sudden, one.recovered_at, one.times_clogged, one.clogged_at_end)
        for one in fitted(FLOWS).emitters
    ]
    assert found == [
        (12, None, None, None, 0, False),
        (6, 9, False, None, 1, True),
        (3, 6, True, None, 1, True),
        (0, 3, True, 6, 2, False),
    ]


def test_the_batch_over_time():
    result = fitted(FLOWS)
    assert [point.dra_pct for point in result.points] == pytest.approx([100, 82.5, 65, 48.75, 61.25])
    assert [point.clogged for point in result.points] == [0, 1, 1, 3, 2]
    assert [point.surviving_pct for point in result.points] == pytest.approx([100, 75, 50, 25, 25])
    assert result.points[0].cu_pct == pytest.approx(95)
    assert (result.limit_at, result.half_clogged_at, result.clogged, result.recovered) == (6, 6, 3, 1)
    assert fitted(FLOWS, limit_pct=50).limit_at == 9
    assert not result.warnings


def test_a_missed_reading_is_no_clog_and_a_dead_emitter_is_left_out():
    result = fitted(FLOWS | {"steady": [2.0, 2.0, "-", "-", "-"], "dead": [0] * 5})
    assert result.points[2].dra_pct == pytest.approx(100 * 3.2 / 6)
    # Of the two that were still read and clear, one clogged on day 6, and the other on day 9.
    assert [point.surviving_pct for point in result.points] == pytest.approx([100, 75, 37.5, 0, 0])
    assert "first readings: dead" in result.warnings[0] and "missing for: steady" in result.warnings[1]


def test_survival_matches_the_textbook_case():
    """Freireich and others (1963): weeks of remission under 6-MP and a placebo. A negative week is a last sighting."""
    treated = [6, 6, 6, -6, 7, -9, 10, -10, -11, 13, 16, -17, -19, -20, 22, 23, -25, -32, -32, -34, -35]
    placebo = [1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23]

    def as_emitters(weeks):
        ends = [
            [2] * week + [0] * (36 - week) if week > 0 else [2] * (1 - week) + ["-"] * (35 + week) for week in weeks
        ]
        return fitted(dict(enumerate(ends)), range(36))

    products = [as_emitters(treated), as_emitters(placebo)]
    point = products[0].points[23]
    found = (point.surviving_pct, point.surviving_low_pct, point.surviving_high_pct)
    assert found == pytest.approx((44.8, 18.8, 68.0), abs=0.05)
    chi_squared = 16.79
    assert compare_clogging(products).p_against_first[1] == pytest.approx(math.erfc((chi_squared / 2) ** 0.5), rel=0.01)


def test_products_in_which_nothing_clogs_or_everything_does_are_shown(tmp_path):
    clear, dead = fitted({"a": [2] * 5, "b": [2] * 5}, name="<b>clear"), fitted({"a": [2, 0, 0, 0, 0]}, name="dead")
    assert (clear.limit_at, clear.half_clogged_at, dead.dra_pct, dead.limit_at) == (None, None, 0, 3)
    both = compare_clogging([clear, clear, dead])
    assert both.to_dict()["p_against_first"][:2] == [None, None]
    page = driprig.write_report(both, tmp_path / "a.html").read_text("utf-8")
    assert "&lt;b&gt;clear" in page and "<b>clear" not in page


@pytest.mark.parametrize(
    ("at", "flow_lph", "emitter", "cause"),
    [
        ([0, 0], [2, 2], "ab", "two or more times"),
        ([0, 1], [2, 2], "ab", "two or more times"),
        ([0, 1], [0, 2], "aa", "No emitter gave any flow"),
        ([0, 1], [2, -1], "aa", "Reading 2.*negative"),
        ([0, 1, 0, 1], [2, 2, 2, 1], "aaaa", "Reading 4.*too far apart"),
        ([0, np.nan], [2, 2], "aa", "Reading 2"),
    ],
)
def test_bad_readings_name_their_cause(at, flow_lph, emitter, cause):
    with pytest.raises(driprig.InputError, match=cause):
        driprig.fit_clogging(at, flow_lph, emitter=emitter)


def wide(*headings, first="emitter"):
    return [[first, *headings], *([number, *flows] for number, flows in enumerate(FLOWS.values(), 1))]


def long(heading, times=DAYS):
    readings = ([at, row[0], flow] for row in wide()[1:] for at, flow in zip(times, row[1:], strict=True))
    return [[heading, "emitter", "flow_lph"], *readings]


def saved(folder, rows, name="a.csv"):
    (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), "utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("rows", "axis"),
    [
        (long("cycle"), "cycle"),
        (long("Week", ["clean", 3, 6, 9, 12]), "week"),
        (long("Time (h)"), "hour"),
        (long("Date", [f"2026-03-{day + 1:02}" for day in DAYS]), "day"),
        (long("Date", [f"3/{day + 1}/2026" for day in DAYS]), "day"),
        (long("Date", [f"{day + 1:02}.03.2026" for day in DAYS]), "day"),
        (wide("Initial flow (L/h)", "Day 3", "Day 6", "Day 9", "Day 12"), "day"),
        (wide("清水流量(L/h)", "第3次", "第6次", "第9次", "第12次", first="滴头"), "cycle"),
        (wide("初始流量(L/h)", *(f"第{day}天流量(L/h)" for day in DAYS[1:]), first="滴头"), "day"),
        (wide("Initial", "Day 3", "Day 6", "Day 9", "Day 12"), "day"),
        (wide(*(f"{hour} h" for hour in DAYS)), "hour"),
        (wide("清水", "第3次", "第6次", "第9次", "第12次", first="滴头编号"), "cycle"),
        ([["Days", "E1", "E2", "E3", "E4"], *zip(DAYS, *FLOWS.values(), strict=True)], "day"),
    ],
)
def test_a_table_is_read_however_it_counts_time(tmp_path, rows, axis):
    result = driprig.analyse_clogging(saved(tmp_path, rows))
    assert (result.axis, [point.at for point in result.points]) == (axis, DAYS)
    assert [one.clogged_at for one in result.emitters] == [None, 9, 6, 3]


def test_products_stand_side_by_side_from_one_table_or_from_several(tmp_path, capsys):
    heading, *readings = long("day")
    sound = [[day, emitter, 2.0] for day, emitter, _ in readings]
    rows = [["product", *heading], *(["A", *one] for one in readings), *(["B", *one] for one in sound)]
    apart = [saved(tmp_path, [heading, *readings], "A.csv"), saved(tmp_path, [heading, *sound], "B.csv")]
    for files in ([saved(tmp_path, rows, "both.csv")], apart):
        assert main(["emitter", "clogging", *map(str, files), "--json", "--limit", "50"]) == 0
        groups = json.loads(capsys.readouterr().out)["groups"]
        assert [(one["name"], one["clogged"], one["limit_at"]) for one in groups] == [("A", 3, 9), ("B", 0, None)]
    book = tmp_path / "a.xlsx"
    assert main(["emitter", "clogging", *map(str, apart), "--lang", "zh", "--export", str(book)]) == 0
    assert book.exists() and capsys.readouterr().out


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([row[1:] for row in long("day")[::5]], "when each flow was read"),
        (long("day", [0, 3, "week 1", 9, 12]), 'row 4.*"week 1"'),
        ([["day", "flow_lph"], [0, 2], [1, 1.9]], "which emitter"),
        (long("Date", [f"{day}/3/2026" for day in range(1, 6)]), "the day or the month first"),
        (wide("Clean", "Day 0", "Day 6", "Day 9", "Day 12"), '"Clean", "Day 0" are both time 0'),
        (
            [[*row, 100 + 10 * row[0] if index else "pressure_kpa"] for index, row in enumerate(long("day"))],
            "one pressure",
        ),
    ],
)
def test_a_table_that_cannot_be_a_clogging_test_is_refused(tmp_path, rows, cause):
    with pytest.raises(driprig.InputError, match=cause):
        driprig.analyse_clogging(saved(tmp_path, rows))


def test_an_emitter_that_is_not_read_after_it_clogs_does_not_raise_dra():
    result = driprig.fit_clogging([0, 0, 1, 1, 2], [2, 2, 2, 0, 2], emitter="ababa")
    assert [(point.dra_pct, point.clogged) for point in result.points] == [(100, 0), (50, 1), (50, 1)]
    assert "not read again: b" in result.warnings[0]


def test_a_limit_written_as_a_fraction_is_refused():
    with pytest.raises(driprig.InputError, match="such as 75"):
        driprig.fit_clogging([0, 1], [2, 1], emitter="aa", limit_pct=0.75)
