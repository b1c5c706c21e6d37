"""A damaged run or dosing database gives a plain error or the very same result, and a full disk is called one."""

import errno
import os
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import driprig
from driprig.box.link import open_link
from driprig.cli import main
from driprig.greenhouse.files.database import open_database
from driprig.greenhouse.procedures.journals import collect_over
from driprig.greenhouse.records import Record
from driprig.runs.run import Run, Step
from driprig.runs.writer import RunWriter

SAMPLES = Path(__file__).parents[1] / "samples"
RUN, DATABASE = "sweep-format-1.run", "dosing-format-2.db"
PAGE = 4096


def cut(data, draw):
    return data[: -draw.choice([1, 100, PAGE, draw.randrange(1, PAGE), draw.randrange(1, len(data))])]


def zero_a_page(data, draw):
    at = draw.randrange(0, len(data), PAGE)
    return data[:at] + bytes(PAGE) + data[at + PAGE :]


def flip(data, draw):
    at = draw.choice([place for place in draw.sample(range(len(data)), 500) if data[place]])  # most zeros are unused
    return data[:at] + bytes([data[at] ^ draw.choice([1 << draw.randrange(8), 0xFF])]) + data[at + 1 :]


def copied(name, folder, *, sealed):
    """The samples are as the releases wrote them, with no checksums. Writing to one gives it those."""
    path = Path(shutil.copy(SAMPLES / name, folder))
    if sealed and name == RUN:
        RunWriter.open(path).close()
    elif sealed:
        with open_database(path, create=True) as database:
            database.add(database.boxes()[0], 0, [])
    return path


def result_of(path):
    result = driprig.analyse_curve(path) if path.suffix == ".run" else driprig.report_dosing(path)
    result.document()
    return result.to_dict() | {"source": result.source.details}


@pytest.mark.parametrize("seeds", [12, pytest.param(500, marks=pytest.mark.soak)])
@pytest.mark.parametrize("damage", [cut, zero_a_page, flip])
@pytest.mark.parametrize("sealed", [True, False])
@pytest.mark.parametrize("name", [RUN, DATABASE])
def test_damage_gives_a_plain_error_or_the_same_result(name, sealed, damage, seeds, tmp_path):
    path = copied(name, tmp_path, sealed=sealed)
    whole, expected, refused = path.read_bytes(), result_of(path), 0
    for seed in range(seeds):
        path.write_bytes(damage(whole, random.Random(seed)))
        try:
            found = result_of(path)
        except driprig.InputError as error:
            refused += name in str(error)
        else:
            may_go_unseen = damage is flip and not sealed
            assert found == expected or may_go_unseen, f"seed {seed}"
    assert refused


@pytest.mark.parametrize("name", [RUN, DATABASE])
def test_a_file_that_lacks_its_last_100_bytes_is_refused_and_not_written_to(name, tmp_path, capsys):
    path = tmp_path / name
    path.write_bytes(short := (SAMPLES / name).read_bytes()[:-100])
    command = ["emitter", "curve"] if name == RUN else ["dose", "collect", "--port", "sim", "--db"]
    assert main([*command, str(path)]) == 2
    assert "is damaged: its end is missing" in capsys.readouterr().err and path.read_bytes() == short


def test_another_program_can_still_change_a_file_that_has_checksums(tmp_path):
    path = copied(DATABASE, tmp_path, sealed=True)
    with closing(sqlite3.connect(path)) as sql, sql:
        sql.execute("UPDATE records SET v1 = 7000 WHERE kind = 'dose'")
        sql.execute("CREATE INDEX mine ON records (part)")
    assert driprig.report_dosing(path).boxes[0].days[0].planned_ml == 14


@pytest.fixture
def disk_of(monkeypatch):
    """SQLite fails at its limit on a file's pages just as it does on a full disk."""
    connect = sqlite3.connect

    def limit(pages):
        def limited(*arguments, **options):
            sql = connect(*arguments, **options)
            sql.execute(f"PRAGMA max_page_count = {pages}")
            return sql

        monkeypatch.setattr(sqlite3, "connect", limited)

    return limit


def test_a_run_that_fills_the_disk_keeps_its_finished_stages_and_no_half_of_one(tmp_path, disk_of):
    path, meta = tmp_path / "a.run", {"board": {"sensors": []}}
    disk_of(3)
    with pytest.raises(driprig.InputError, match=r"a\.run cannot be written, because the disk is full"):
        RunWriter.create(path, meta, {})
    disk_of(20)
    with pytest.raises(driprig.InputError, match="disk is full"), RunWriter.create(path, meta, {}) as run:
        run.finish_stage("first", [Step("hold", 0, 1, {})], 1)
        run.finish_stage("second", [Step("hold", 1, 2, {})], "x" * 20 * PAGE)
    with Run.open(path) as run:
        assert (run.stages(), len(run.steps())) == ({"first": 1}, 1)


def test_a_collection_that_fills_the_disk_loses_nothing(tmp_path, disk_of):
    path = copied(DATABASE, tmp_path, sealed=True)
    before = path.read_bytes()
    disk_of(len(before) // PAGE)
    with pytest.raises(driprig.InputError, match="disk is full"), open_database(path, create=True) as database:
        database.add(database.boxes()[0], 1, [Record(number, 0, "boot", "", "", 0, 0, 0, 0) for number in range(999)])
    assert path.read_bytes() == before
    disk_of(2)
    with open_link("sim", {}, "greenhouse") as link:
        with pytest.raises(driprig.InputError, match="disk is full"):
            collect_over(link, tmp_path / "new.db")
        disk_of(1000)
        assert collect_over(link, tmp_path / "new.db").added == 1


@pytest.mark.parametrize(("flag", "name"), [("--report", "r.html"), ("--export", "r.csv")])
def test_a_report_or_an_export_names_a_full_disk_and_leaves_the_earlier_report(
    flag, name, tmp_path, monkeypatch, capsys
):
    (tmp_path / "r.html").write_text("<html>earlier")
    opened = Path.open

    def no_room(path, mode="r", *arguments, **options):
        if "w" in mode:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", no_room)
    assert main(["dose", "report", str(SAMPLES / DATABASE), flag, str(tmp_path / name)]) == 2
    assert f"{name} cannot be written, because the disk is full" in capsys.readouterr().err
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"r.html": "<html>earlier"}
