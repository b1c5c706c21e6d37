from contextlib import ExitStack

import pytest

from driprig.box.link import open_link

MIDNIGHT_S = 1_798_761_600  # 2027-01-01 00:00 UTC
CURVE = "frequency_hz = 100\ncurve = [[40, 0.257], [80, 0.625], [120, 0.993], [160, 1.361]]\n"
RATES = ("curve", "map", "\nml_min")


@pytest.fixture
def schedule(tmp_path):
    """Writes a schedule. Each pump's text gets the simulated pump's curve, unless it has a rate of its own."""

    def write(zone="UTC", top="", **pumps):
        text = f'format = 1\ntime_zone = "{zone}"\n{top}\n'
        for name, own in pumps.items():
            text += f"[pumps.{name}]\n{'' if any(key in own for key in RATES) else CURVE}{own}\n"
        (tmp_path / "schedule.toml").write_text(text, "utf-8")
        return tmp_path / "schedule.toml"

    return write


@pytest.fixture
def greenhouse():
    """Links to simulated greenhouse boxes, which start `at_s` after a midnight of UTC."""
    with ExitStack() as stack:
        yield lambda at_s=0, kit="greenhouse", **sim: stack.enter_context(
            open_link("sim", {"start": MIDNIGHT_S + at_s, **sim}, kit)
        )
