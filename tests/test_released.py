from pathlib import Path

import pytest

import released

RELEASES = sorted(Path(__file__).with_name("samples").glob("interface-*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_argument_flag_key_and_route_is_still_there(release):
    assert sorted(set(release.read_text("utf-8").splitlines()) - released.interface()) == []
