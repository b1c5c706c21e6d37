import datetime
import io
import zipfile

import openpyxl
import pytest

from driprig.errors import InputError
from driprig.tables.grid import MAX_BYTES

CURVE = [["Pressure (bar)", "Flow (L/h)"], [0.5, 1.5], [1, "2,1"]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_finds_the_sheet_and_keeps_its_row_numbers(read):
    table = read(saved(workbook(Notes=[["Flow test"]], Data=[[], *([None, *row] for row in CURVE)])))
    assert (list(table["flow_lph"]), table.rows) == ([1.5, 2.1], (3, 4))
    assert 'The table is on sheet "Data".' in table.source.details


def test_two_such_sheets_need_a_choice(read):
    data = saved(workbook(May=CURVE, June=CURVE[:2]))
    with pytest.raises(InputError, match=r'"May", "June".*--sheet'):
        read(data)
    with pytest.raises(InputError, match="one of: May, June"):
        read(data, sheet="July")
    assert len(read(data, sheet="june")) == len(read(data, sheet="2")) == 1


def test_sheets_with_titles_of_their_own_are_groups(read):
    data = saved(workbook(A=[["Aquaflex"], *CURVE], B=[["Rivertape"], *CURVE[:2]]))
    with pytest.raises(InputError, match="2 groups"):
        read(data)
    assert (len(read(data, only="A")), len(read(data, only="B"))) == (2, 1)


def test_the_time_may_be_on_another_sheet(read):
    table = read(
        saved(workbook(Setup=[["Duration of collection (min)", 15]], Cups=[["Volume (mL)"], [500]])), ["flow_lph"]
    )
    assert table["flow_lph"] == pytest.approx([2])
    assert "time_s is 900 s, from the note in Setup!A1." in table.source.details


@pytest.mark.parametrize("time", [datetime.time(0, 2), datetime.timedelta(minutes=2)])
def test_cells_formatted_as_times(read, time):
    table = read(saved(workbook(Data=[["Volume (mL)", "Time"], [50, time]])), ["flow_lph"])
    assert table["flow_lph"] == pytest.approx([1.5])


@pytest.mark.parametrize("value", [True, datetime.date(2024, 2, 1)])
def test_a_truth_value_or_date_is_no_reading(read, value):
    with pytest.raises(InputError, match='sheet "Data", row 4'):
        read(saved(workbook(Data=[*CURVE, [2, value]])))


def test_a_far_cell_is_refused_unless_it_is_only_formatted(read):
    book = workbook(Data=CURVE)
    book["Data"]["ALL1000000"].number_format = "0.00"
    assert len(read(saved(book))) == 2
    book["Data"]["ALL1000000"] = 1
    with pytest.raises(InputError, match="over the limit"):
        read(saved(book))


def test_a_zip_bomb_is_refused(read):
    stream = io.BytesIO(saved(workbook(Data=CURVE)))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("a", "w") as part:
        for _ in range(200):
            part.write(bytes(MAX_BYTES // 200))
    with pytest.raises(InputError, match="over the limit"):
        read(stream.getvalue())


def test_a_cut_workbook(read):
    with pytest.raises(InputError, match="damaged"):
        read(saved(workbook(Data=CURVE))[:-200])
