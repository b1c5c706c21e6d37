import csv
import hashlib
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from driprig.errors import InputError
from driprig.tables import grid, read_table
from driprig.tables.glossary import GLOSSARY
from driprig.text import Text

PLAIN = "pressure_kpa,flow_lph\n50,1.5\n100,2.1\n"
CHINESE = "滴头流量试验\n\n压力（MPa）,流量（L/h）\n0.05,1.5\n0.1,2.1\n备注：水温２３℃\n"
FLOW = ["flow_lph"]
DRAG = ["t_empty_s", "t_forward_s", "t_reverse_s"]
DENSITY_20C, DENSITY_30C = 0.99821, 0.99565  # CRC Handbook


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.upper().replace("\n", "\r"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        CHINESE,
        "pressure_kpa,flow_lph\n50,1.5\n\nDay two\npressure_kpa,flow_lph\n100,2.1\n",
        "Pressure (kPa),50,100\nFlow (L/h),1.5,2.1\n",
        "pressure_kpa  flow_lph\n 50   1.5\n100   2.1\n",
        CHINESE.encode("gbk"),
        "压力kPa，流量升/小时\n５０，１．５\n１００，２．１\n",
        "Pressure [bar];Flow rate [mL/min]\n0,5;25\n1,0;35\n",
        "Pressure, kPa;Flow, L/h\n50,0;1,5\n100,0;2,1\n",
        "sep=;\np/kPa;q/(L·h⁻¹)\n50;1.5\n100;2.1\n",
        "Pressure (Pa);Flow (L/h)\n50 000;1,5\n100.000,0;2,1\n",
        "Pressure in kPa,Flow in litres per hour\n50,1.5\n100,2.1\n",
        "pressureBar,FlowLph\n-,-\n0.5,1.5\n1,2.1\n",
        "Pressure,Flow\nbar,mL/min\n0.5,25\n1,35\n",
        "Pressure,Flow\n0.5 bar,1.5 L/h\n100kPa,35 mL/min\n",
        "Flow test\nPressure,100 kPa\nFlow (L/h),2\n\n,P (kPa),Q (L/h)\n,50,1.5\n,,\n,100,2.1\n,Mean,1.8\n\nWater,21\n",
        "Rated flow (L/h),Flow SD (L/h),Flow (L/h),Pressure (bar),Pressure (kPa)\n2,0.1,1.5,0.5,50\n2,0.1,2.1,1,100\n",
        "Pressure (kPa),Volume (mL),Time (min),Flow (L/h)\n50,50,2,\n100,70,2,\n",
        "Pressure (kPa),Flow (mL),Time (mm:ss)\n50,50,2:00\n100,70,2:00\n",
        "压力(kPa),出水量(mL),时间(s)\n50,50,120\n100,70,120\n",
    ],
)
def test_the_same_data_in_any_form(read, content):
    table = read(content)
    assert table["pressure_kpa"] == pytest.approx([50, 100])
    assert table["flow_lph"] == pytest.approx([1.5, 2.1])
    assert not [warning for warning in table.warnings if "notes" not in warning]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("Pressure,Flow\n50,1.5\n100,2.1\n", "names no unit, and was read as kPa"),
        ("Series M\nPressure,Flow\n50,1.5\n100,2.1\n", "names no unit, and was read as kPa"),
        ("Presión (bar);Caudal (l/h)\n0,5;1,5\n1;2,1\n".encode("cp1252"), "read as cp1252"),
        ("Tryck (bar);Flöde (l/h)\n0,5;1,5\n1;2,1\n", "was taken for pressure_kpa"),
        ("pressure_kpa,flow_lph\n50,1.5\n75,\n80,n/a\n100,2.1\n", "flow_lph: B3, B4"),
        ("pressure_kpa,flow_lph\n50,1.5\n,1.8\n100,2.1\n", "pressure_kpa: A3"),
        ("pressure_kpa;flow_lph\n50;1,500\n100;2,100\n", '"1,500" was read as 1.5'),
        ('pressure_pa,flow_lph\n"50,000",1.5\n"100,000",2.1\n', '"50,000" was read as 50000'),
    ],
)
def test_every_assumption_is_told(read, content, warning):
    table = read(content)
    assert table["pressure_kpa"] == pytest.approx([50, 100])
    assert table["flow_lph"] == pytest.approx([1.5, 2.1])
    assert warning in " ".join(table.warnings)
    assert all(isinstance(text, Text) for text in (*table.warnings, *table.source.details))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("pressure_kpa,flow_lph\n", "row 1: there is no whole row"),
        ("pressure_kpa,colour\n50,red\n", "row 1: .* flow_lph.*--column"),
        (PLAIN + '150,"2,0l"\n', 'row 4: "2,0l" .* cannot be read as flow_lph'),
        (PLAIN + "150,dribble\n", "row 4: .*--empty zero.*--empty skip"),
        (PLAIN + "about 150,2.5\n", "row 4: .* cannot be read as pressure_kpa"),
        (PLAIN + "150,nan\n", "row 4: .* not a finite"),
        (PLAIN + "150,1e999\n", "row 4: .* too large"),
        (PLAIN + "150,-2\n", "row 4: .* negative"),
        (PLAIN + "150,2,5\n", "row 4: .* comma"),
        (PLAIN + '150,"2,013"\n', "row 4: .*--decimal"),
        (PLAIN + '150,2.5,"open\n200,3\n', "row 4: .* quotation"),
        ("pressure_kpa\tflow_lph\n50\t1,234\n", "row 2: .* 1.234: give --decimal ,.* 1234: give --decimal ."),
        ("Pressure (100 kPa),flow_lph\n1,2\n", "row 1: .*--unit pressure_kpa"),
        ("Pressure (kPa),Flow (L/h)\nbar,L/h\n1,2\n", "kpa or bar"),
        ("Pressure,Flow,Flow\n50,1,2\n", "row 1: columns B .*, C .*--column flow_lph"),
        ("Pressure (kPa),Mass (g)\n50,10\n", "no time in which.*--time"),
        ("Pressure (kPa),Mass (g),Time (s)\n50,10,0\n", "row 2: a time of 0 s"),
        ("Pressure (kPa),Mass (g),Time\n50,10,2:00\n", "row 2: .*hours and minutes: give --unit time_s=h"),
        ("Pressure (kPa),Time (s),E1,E2\n50,60,25,26\n", "flows or amounts"),
        (bytes(range(256)) * 4, "not a table"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
        ("1," * 3000, "2,000 columns"),
        pytest.param("\n" * 5_000_001, "5,000,000 rows", id="many rows"),
    ],
)
def test_refusals_name_file_row_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"^flows.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "emitters"),
    [
        ("Pressure (kPa),E1,E2,Mean flow (L/h)\n50,1.5,1.8,1.65\n100,2.1,2.4,2.25\n", ["E1", "E2"]),
        ("pressure_kpa,flow_lph_1,flow_lph_2\n50,1.5,1.8\n100,2.1,2.4\n", ["flow_lph_1", "flow_lph_2"]),
        ("Pressure (kPa),Flow (L/h) #1,Flow (L/h) #2\n50,1.5,1.8\n100,2.1,2.4\n", ["Flow #1", "Flow #2"]),
        ("pressure_kpa,q1_lph,q2_lph\n50,1.5,1.8\n100,2.1,2.4\n", ["q1", "q2"]),
        ("Pressure (kPa),Emitter B,Emitter C\n50,1.5,1.8\n100,2.1,2.4\n", ["Emitter B", "Emitter C"]),
        ("压力(kPa),滴头1(mL/min),滴头2(mL/min)\n50,25,30\n100,35,40\n", ["滴头1", "滴头2"]),
        ("压力(kPa),1号,2号\n50,1.5,1.8\n100,2.1,2.4\n", ["1号", "2号"]),
        ("Pressure (kPa),Flow (mL/min),\n,1,2\n50,25,30\n100,35,40\n", ["1", "2"]),
        ("Pressure (kPa),Time (min),Cup 1 (mL),Cup 2 (mL)\n50,2,50,60\n100,1,35,40\n", ["Cup 1", "Cup 2"]),
        ("Pressure,E1,E2\nkPa,mL/min,mL/min\n50,25,30\n100,35,40\n", ["E1", "E2"]),
        ("Pressure (kPa),Emitter,Flow (L/h)\n50,a,1.5\n,b,1.8\n100,a,2.1\n,b,2.4\n", ["a", "b"]),
    ],
)
def test_wide_and_merged_layouts(read, content, emitters):
    table = read(content, optional=["emitter"])
    assert table["pressure_kpa"] == pytest.approx([50, 50, 100, 100])
    assert table["flow_lph"] == pytest.approx([1.5, 1.8, 2.1, 2.4])
    assert table.text("emitter") == emitters * 2


@pytest.mark.parametrize("heading", ["Q @ {} kPa (L/h)", "Flow at {} kPa (L/h)", "Flow {} kPa"])
def test_a_pressure_inside_a_flows_heading(read, heading):
    table = read(f"Dripper no.,{heading.format(50)},{heading.format(100)}\n7,1.5,2.1\n", optional=["emitter"])
    assert (list(table["pressure_kpa"]), list(table["flow_lph"])) == ([50, 100], [1.5, 2.1])
    assert table.text("emitter") == ["7", "7"]


def test_bare_pressures_along_the_top(read):
    content = ",Pressure (kPa),,\nEmitter,50,100,150\n1,1.6,2.0,2.1\n2,1.7,2.1,2.2\n"
    assert list(read(content, columns={"flow_lph": "B:D"})["pressure_kpa"]) == [50, 100, 150] * 2


def test_totals_in_another_language_are_not_emitters(read):
    rows = "".join(f"{number};1,5;2,1\n" for number in range(1, 9))
    table = read(f"Tropfer Nr.;0,5 bar;1,0 bar\n{rows}Mittelwert;1,5;2,1\nStabw;0,04;0,05\n")
    assert list(table["flow_lph"]) == [1.5, 2.1] * 8


def test_one_column_a_pressure(read):
    table = read("Emitter,0.5 bar,1 bar\na,1.5,2.1\nb,,0\n")
    assert list(table["pressure_kpa"]) == [50, 100, 100]
    assert list(table["flow_lph"]) == [1.5, 2.1, 0]
    assert (table.text("emitter"), table.rows) == (["a", "a", "b"], (2, 2, 3))


def test_repeats_side_by_side(read):
    table = read("Emitter,Flow 1 (L/h),Flow 2 (L/h)\na,2,2.1\nb,1.9,2\n", FLOW, ["emitter"])
    assert table.text("emitter") == ["a", "a", "b", "b"]
    table = read("Empty 1,Empty 2,Forward 1,Forward 2,Reverse 1,Reverse 2\n56,57,58,59,60,61\n", DRAG)
    assert [list(table[name]) for name in DRAG] == [[56, 57], [58, 59], [60, 61]]


@pytest.mark.parametrize(
    "content",
    [
        "Flow (L/h)\n2,01\n0\n1,98\n",
        "Flow\n2,01 L/h\n0\n1,98 L/h\n",
        "Flow, L/h\n2,01\n0\n1,98\n",
        "Flow test, May\n\nFlow (L/h)\n2.01\n0\n1.98\n\nMeasured with cups\n",
        "No.,Flow (L/h)\n1,2.01\n2,0\n3,1.98\nMean,1.33\nn,3\nCV (%),87\n",
        "Emitter,Flow (L/h)\n#1,2.01\n#2,0\n#3,1.98\n#4,\n\nTemperature,21\n",
    ],
)
def test_a_single_column(read, content):
    assert list(read(content, FLOW, ["emitter"])["flow_lph"]) == [2.01, 0, 1.98]


@pytest.mark.parametrize(
    ("content", "options", "density"),
    [
        ("质量(g),时间(min)\n100,3\n", {}, DENSITY_20C),
        ("Mass (kg),Time (s)\n0.1,180\n", {"water_c": 30}, DENSITY_30C),
        ("Gross weight (g),Tare (g),Time (h),Water (°F)\n112,12,0.05,86\n", {}, DENSITY_30C),
        ("Net weight (g),Tare (g),Time (s)\n100,12,180\n", {}, DENSITY_20C),
        ("Flow (g/h)\n2000\n", {}, DENSITY_20C),
    ],
)
def test_flow_from_mass(read, content, options, density):
    assert read(content, FLOW, **options)["flow_lph"] == pytest.approx([2 / density], rel=2e-5)


def test_a_group_heading_gives_its_unit(read):
    table = read("装置,时间(min),,\n,空管,正向,反向\n新,1,1.5,2\n", DRAG, ["rig", "head_mm"])
    assert [table[name][0] for name in DRAG] == [60, 90, 120]
    assert table.text("rig") == ["新"]
    assert "head_mm" not in table


def test_timestamps_count_from_the_first(read):
    table = read("Time,Weight (g)\n2024-05-01 23:59:59.5,-0.1\n2024/5/2 0:00:01,3\n", ["time_s", "mass_g"])
    assert list(table["time_s"]) == [0, 1.5]


def test_a_gap_in_an_optional_column_is_refused_unless_it_is_ignored(read):
    content = "flow_lph,head_mm\n2,300\n2,200\n2,\n"
    with pytest.raises(InputError, match=r"row 4: column B .* empty"):
        read(content, FLOW, ["head_mm"])
    assert len(read(content, FLOW, ["head_mm"], columns={"head_mm": ""})) == 3


def test_flags_override(read):
    content = "Давление\tРасход\tFlow (L/h)\n1,500\t50\t9\n".encode("cp1251")
    columns, units = {"pressure_kpa": "давление", "flow_lph": "B"}, {"pressure_kpa": "bar", "flow_lph": "mL/min"}
    table = read(content, columns=columns, units=units, encoding="cp1251", decimal=",")
    assert (table["pressure_kpa"][0], table["flow_lph"][0], table.warnings) == (150, 3, ())
    assert 'pressure_kpa is column A ("Давление"), in bar.' in table.source.details
    assert table.source.sha256 == hashlib.sha256(content).hexdigest()


def test_letters_read_a_file_without_headings_and_a_range_is_wide(read):
    assert read("50,1.5\n100,2.1\n", columns={"pressure_kpa": "A", "flow_lph": "B"}).rows == (1, 2)
    assert read("p_kpa,left,right\n50,1.5,1.6\n", columns={"flow_lph": "B:C"}).text("emitter") == ["left", "right"]


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"columns": {"flow": "B"}}, "--column"),
        ({"columns": {"flow_lph": "Caudal"}}, "--column"),
        ({"units": {"flow_lph": "bar"}}, "--unit"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"decimal": ";"}, "--decimal"),
        ({"decimal": ","}, "--decimal"),
        ({"water_c": 120}, "--water"),
    ],
)
def test_bad_flags(read, options, flag):
    with pytest.raises(InputError, match=flag):
        read(PLAIN, **options)


def test_missing_and_huge_files(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path / "a.csv", FLOW)
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_table(tmp_path / "a.csv", FLOW)


@pytest.mark.parametrize("name", [name for name, column in GLOSSARY.items() if not column.is_label])
def test_every_plain_name_reads_without_doubt(read, name):
    names = [other for other in GLOSSARY if other == name or not other.startswith(("flow", "rate"))]
    table = read(",".join(names) + "\n" + ",".join("7" if other == name else "3" for other in names), [name])
    assert (list(table[name]), table.warnings) == ([7], ())


@pytest.mark.parametrize(
    "name", ["catch_cans", "lateral_epanet", "lateral_max_length", "membranes", "piezo_pump_sweep", "scale_log_pour"]
)
def test_outside_files_agree_with_the_csv_module(reference, name):
    path = reference(f"{name}.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    table = read_table(path, list(rows[0]))
    assert {key: list(table[key]) for key in rows[0]} == {key: [float(row[key]) for row in rows] for key in rows[0]}


def test_any_jumble_gives_a_table_or_a_message(read):
    cells = [
        "Pressure",
        "flow_lph",
        "Mass (g)",
        "Time",
        "E1",
        "E2",
        "1",
        "2",
        "1,234",
        "",
        "",
        "kPa",
        "5 bar",
        "Mean",
        '"',
    ]

    @given(st.lists(st.lists(st.sampled_from(cells), max_size=4), max_size=5), st.sampled_from(",;\t"))
    def check(rows, delimiter):
        try:
            table = read("\n".join(map(delimiter.join, rows)), FLOW, ["emitter", "pressure_kpa"])
        except InputError as error:
            assert str(error).startswith("flows.csv")
        else:
            assert len(table["flow_lph"]) == len(table) > 0

    check()


def test_importing_loads_nothing_heavy():
    code = "import sys, driprig.tables.options; sys.exit(bool({'numpy', 'openpyxl'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_volume_is_carried_down_as_a_setting_but_never_as_a_reading(read):
    content = "volume_ml,time_s,t_empty_s\n300,60,56\n,60,57\n"
    assert list(read(content, ["t_empty_s"], ["volume_ml"])["volume_ml"]) == [300, 300]
    assert read(content, FLOW).rows == (2,)
