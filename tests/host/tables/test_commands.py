"""The commands on record sheets and logs. Those in sheets/ hold made-up numbers, whose right results are known."""

import json
import zipfile
from pathlib import Path

import pytest

import driprig
from driprig.cli import main
from driprig.tables import Column, read_groups

SHEETS = Path(__file__).with_name("sheets")
UNIFORMITY = "emitter uniformity --rated-flow 2"
FIELD = {"verdict": "fail", "n": 16, "cv_pct": 15.97, "cu_pct": 86.9, "du_pct": 78.2}
BATCH = {"verdict": "pass", "n": 25, "mean_lph": 2.000, "cv_pct": 2.50}
TARED = BATCH | {"mean_lph": 2.005}
TIMED = {"mean_lph": 2.004, "cv_pct": 3.53}
CLOGGED = {"verdict": "fail", "n": 25, "cv_pct": 20.99}
BANNER = "--column time_s=A --column mass_g=B --unit time_s=ms"
RIGHT = [
    (UNIFORMITY, "field_grid.csv field_list.csv", FIELD),
    (UNIFORMITY, "grid_flows.xlsx grid_numbered.xlsx grid_volumes.xlsx folded_rows.xlsx folded_columns.xlsx", BATCH),
    (UNIFORMITY, "time_in_heading.xlsx time_above.xlsx old_excel.xls", BATCH),
    (UNIFORMITY, "tare_en.xlsx tare_zh.xlsx tare_zh_2.xlsx", TARED),
    (UNIFORMITY + " --column tare_g=C", "tare_unclear.xlsx", TARED),
    (UNIFORMITY, "minutes_seconds.xlsx minutes_seconds_zh.xlsx", TIMED),
    (UNIFORMITY, "minutes_seconds_marks.xlsx minutes_seconds_words.xlsx", TIMED),
    (UNIFORMITY, "merged_header_and_summary.xlsx three_repeats.xlsx", {"n": 25, "mean_lph": 1.999, "cv_pct": 2.53}),
    (UNIFORMITY, "clogged_remark.xlsx clogged_word.xlsx", CLOGGED),
    (UNIFORMITY, "time_of_day.csv", {"cv_pct": 2.98, "mean_lph": None, "verdict": "not tested"}),
    (UNIFORMITY, "volumes_only.csv", {"cv_pct": 10.17, "mean_lph": None, "verdict": "fail"}),
    (UNIFORMITY + " --time 2:30", "volumes_only.csv", {"mean_lph": 96 * 60 / 2.5 / 1000}),
    (UNIFORMITY, "two_lines.csv", {"n": 8, "mean_lph": 1.9975, "cv_pct": 12.84}),
    (UNIFORMITY + " --cells B3:C7 --each-cell", "grid_flows.xlsx", {"n": 10}),
    ("emitter curve", "pressures_across.xlsx", {"k": 0.2, "x": 0.5}),
    ("emitter curve", "second_table.csv", {"x": 0.5}),
    ("flow", "log_date_and_time.csv log_timestamps.csv log_balance.csv", {"flow_lph": 2, "samples": 8}),
    ("flow --from 23:58 --to 00:02:10", "log_date_and_time.csv log_timestamps.csv", {"flow_lph": 2, "samples": 5}),
    ("flow --from 00:00:00", "log_balance.csv log_timestamps.csv", {"flow_lph": 2, "samples": 4}),
    (f"flow {BANNER} --from 1min", "log_banner.txt", {"flow_lph": 2, "samples": 7}),
    ("pump map --target 0.7", "header_changes.csv", {}),
    ("pump map --target 0.0007", "nanolitres.csv", {}),
]


@pytest.fixture
def run(capsys):
    def run_json(command, file):
        status = main([*command.split(), str(file), "--json"])
        printed = capsys.readouterr()
        return json.loads(printed.out) if status == 0 else printed.err

    return run_json


@pytest.mark.parametrize(
    ("command", "name", "right"), [(command, name, right) for command, names, right in RIGHT for name in names.split()]
)
def test_a_sheet_gives_its_right_values(run, command, name, right):
    result = run(command, SHEETS / name)
    assert isinstance(result, dict), result
    for key, value in right.items():
        assert result[key] == (pytest.approx(value, rel=2e-3) if isinstance(value, int | float) else value), key


@pytest.mark.parametrize("way", ["column", "stacked", "beside"])
def test_two_products_give_a_result_each_and_no_pooled_figure(run, way):
    result = run(UNIFORMITY, SHEETS / f"two_products_{way}.xlsx")
    assert "mean_lph" not in result
    found = [figure for group in result["groups"] for figure in (group["mean_lph"], group["cv_pct"])]
    assert found == pytest.approx([2.000, 2.50, 3.976, 2.66], rel=2e-3)
    assert ["A" in group["name"] for group in result["groups"]] == [True, False]
    assert [group["verdict"] for group in result["groups"]] == ["pass", "fail" if way == "beside" else "pass"]


def test_a_question_shows_each_reading_with_its_flag(run):
    message = run(UNIFORMITY, SHEETS / "tare_unclear.xlsx")
    assert '"Cup (g)"' in message
    assert "give --column tare_g=C\n" in message
    assert "give --tare 0\n" in message


def test_real_logs(run, reference):
    window = run("flow --from 15:00:00 --to 15:01:00", reference("load_cell_log.csv"))
    assert window["flow_lph"] == pytest.approx(0.926, abs=0.001)
    idle = run("flow", reference("balance_idle.csv"))
    assert abs(idle["flow_lph"]) <= idle["u95_lph"]


def test_the_table_command_gives_each_cell_its_role(run):
    reading = run("table", SHEETS / "three_repeats.xlsx")
    roles = {cell["address"]: (cell["role"], cell["name"]) for cell in reading["cells"]}
    assert (reading["test"], reading["question"], reading["groups"][0]["emitters"]) == ("uniformity", None, 25)
    assert [roles[address] for address in ("A1", "A3", "C5", "A6", "B6", "E30", "F6", "A31")] == [
        ("note", ""),
        ("condition", "pressure_kpa"),
        ("heading", ""),
        ("label", "emitter"),
        ("condition", "time_s"),
        ("reading", "volume_ml"),
        ("summary", ""),
        ("summary", ""),
    ]


def test_the_table_command_shows_a_question_and_does_not_stop(run):
    reading = run("table", SHEETS / "tare_unclear.xlsx")
    assert [cell["address"] for cell in reading["cells"] if cell["role"] == "question"] == ["C1"]
    assert [choice["flags"] for choice in reading["choices"]] == ["--column tare_g=C", "--tare 0"]


@pytest.mark.parametrize(
    ("name", "test"),
    [
        ("pressures_across.xlsx", "curve"),
        ("log_balance.csv", "flow"),
        ("nanolitres.csv", "pump-map"),
        ("tare_en.xlsx", "uniformity"),
        ("folded_rows.xlsx", "uniformity"),
    ],
)
def test_the_test_is_guessed(name, test):
    assert driprig.explain_table(SHEETS / name).test == test


def test_a_product_sheet_takes_one_group_and_needs_flows(tmp_path):
    def judged(measurement):
        top = 'format = 1\nname = "滴头"\nrated_flow_lph = 4\nmin_pressure_kpa = 50\nmax_pressure_kpa = 150\n'
        (tmp_path / "p.toml").write_bytes(f"{top}[measurements]\nuniformity = {{ {measurement} }}\n".encode("gbk"))
        return driprig.analyse_product(tmp_path / "p.toml")

    both = f"file = '{SHEETS / 'two_products_beside.xlsx'}'"
    with pytest.raises(driprig.Question, match="2 groups"):
        judged(both)
    assert judged(both + ", only = '样品B'").uniformity.mean_lph == pytest.approx(3.976, abs=1e-3)
    with pytest.raises(driprig.InputError, match="no time"):
        judged(f"file = '{SHEETS / 'volumes_only.csv'}'")


def ods(path, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="S">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return path


def test_an_ods_file_is_read_unless_it_would_fill_memory(tmp_path):
    def row(cell, repeats=1):
        return f'<table:table-row table:number-rows-repeated="{repeats}">{cell}</table:table-row>'

    heading = row('<table:table-cell office:value-type="string"><text:p>Flow (L/h)</text:p></table:table-cell>')
    flow = '<table:table-cell office:value-type="float" office:value="{}"/>'.format
    rows = heading + row(flow(1.9)) + row(flow(2.1), 2) + row("<table:table-cell/>", 1_000_000)
    assert driprig.analyse_uniformity(ods(tmp_path / "a.ods", rows)).mean_lph == pytest.approx(6.1 / 3)
    with pytest.raises(driprig.InputError, match="over the limit"):
        driprig.analyse_uniformity(ods(tmp_path / "b.ods", heading + row(flow(2), 10**9)))


@pytest.mark.parametrize("head", ["Emitter,Day 0 (L/h),Day 9 (L/h)", "Emitter,Day,\n,0,9", "Emitter \\ Day,0,9"])
def test_a_subject_brings_its_own_columns(saved, head):
    day = Column("day", "", "day", values="label", labels=r"day \d+")
    (table,) = read_groups(saved(head + "\n1,2,1\n2,2,clogged\n"), [day, "flow_lph"], ["emitter"])
    assert (table.text("day"), list(table["flow_lph"])) == (["Day 0", "Day 9"] * 2, [2, 1, 2, 0])


def test_simulated_readings_say_so(saved):
    assert driprig.analyse_uniformity(
        saved("emitter,flow_lph,origin\n1,2,simulated\n2,2.1,simulated\n")
    ).source.simulated


def test_a_long_log_is_read_whole_across_its_odd_rows(saved):
    lines = [f"{second},{second / 2},{'21' if second % 10 == 0 else ''}" for second in range(9000)]
    lines[3000], lines[5000], lines[7000] = (
        "3000,,21",
        "\n# restarted\ntime_s,mass_g,water_c\n" + lines[5000],
        "Total,1,",
    )
    (table,) = read_groups(saved("time_s,mass_g,water_c\n" + "\n".join(lines)), ["time_s", "mass_g"], ["water_c"])
    assert list(table["time_s"]) == [second for second in range(9000) if second not in (3000, 7000)]
    with pytest.raises(driprig.Question, match=r"row 8002: .* comma"):
        read_groups(
            saved("time_s,mass_g\n" + "\n".join([*(f"{at},1" for at in range(8000)), "8000,1,5"])), ["time_s", "mass_g"]
        )


@pytest.mark.parametrize(
    ("content", "options", "count"),
    [
        ("Lateral,P (bar),E1 (L/h),E2 (L/h)\nA,1.2,2,2.1\nB,0.9,1.8,1.9\n", {}, 4),
        ("Lateral,P (bar),E1 (L/h),E2 (L/h)\nA,1.2,2,2.1\nB,0.9,1.8,1.9\n", {"pressure_kpa": 90}, 2),
        ("No.,Pressure (psi),Flow (L/h)\n1,23,2\n2,25,2.1\n3,23,1.9\n4,25,2\n", {}, 4),
        ("Flow (L/h)\nRow,Distance (m),,\n,1,15,30\nA,2,2.1,1.9\nB,2.2,1.8,2\n", {}, 6),
    ],
)
def test_a_systems_emitters_all_count_whatever_their_pressures(saved, content, options, count):
    assert driprig.analyse_uniformity(saved(content), **options).n == count
