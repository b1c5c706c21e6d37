import pytest

from driprig.errors import InputError
from driprig.settings import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gbk"])
def test_a_settings_file_is_read_as_notepad_saves_it(tmp_path, encoding):
    (tmp_path / "a.toml").write_text('name = "压力补偿式滴头（甲）"', encoding)
    assert read_toml(tmp_path / "a.toml") == {"name": "压力补偿式滴头（甲）"}


def test_a_western_code_page_is_not_taken_for_chinese(tmp_path):
    (tmp_path / "a.toml").write_text('name = "Tropfer für Gewächshäuser"', "cp1252")
    with pytest.raises(InputError, match="Save it again as UTF-8"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize(("line", "cure"), [("ml = 2,5", "decimal point"), ("name = “番茄”", "plain English ones")])
def test_a_common_slip_in_toml_gets_its_cure(tmp_path, line, cure):
    (tmp_path / "a.toml").write_text(f"format = 1\n{line}\n", "utf-8")
    with pytest.raises(InputError, match=f"line 2.*{cure}"):
        read_toml(tmp_path / "a.toml")
