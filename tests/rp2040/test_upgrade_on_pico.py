"""A box of each earlier release, upgraded by `driprig deploy` on the official image while its pump is running."""

import json
import zlib
from unittest import mock

import pytest

import releases
from driprig import paths
from driprig.box.deploy import image
from rp2040.deploying import deploy
from rp2040.test_dosing_on_pico import DUE_S, SCHEDULE, START_S, Greenhouse

pytestmark = pytest.mark.rp2040

DOSE_ML = 6


@pytest.mark.parametrize(("release", "goes_on"), list(zip(releases.RELEASES, (False, True), strict=True)))
def test_it_keeps_its_schedule_journal_and_calibration(uf2, release, goes_on, tmp_path):
    if not releases.extract(release, tmp_path, "firmware", "shared"):
        pytest.skip(releases.NO_HISTORY)
    packages = {"rigbox": tmp_path / "firmware/rigbox", "rigcore": tmp_path / "shared/rigcore"}
    with mock.patch.object(paths, "FIRMWARE", tmp_path / "firmware"), mock.patch.object(image, "PACKAGES", packages):
        kit = Greenhouse(uf2).start()
    pump = {"hz": 100, "curve": [[60, 15], [120, 30]], "jobs": [[START_S % 86_400 + DUE_S, 0, DOSE_ML]]}
    data = json.dumps(SCHEDULE | {"pumps": {"pump2": pump}}).encode()
    kit.link.call("upload", offset=0, data=data)
    kit.link.call("schedule", crc=zlib.crc32(data))
    assert "held" not in kit.link.call("dose_status"), "it is meant to be the old firmware"
    kept, before = {name: kit.link.read_file(name) for name in ("schedule.json", "calibration.json")}, kit.records()
    assert kit.pico.run_until(lambda: kit.given_ml() > DOSE_ML / 3 and len(kit.valve_ns) % 2, 120)

    deploy(kit.pico)
    cut_ml = kit.given_ml()
    kit.link.reconnect(within_s=5)
    assert cut_ml < 0.9 * DOSE_ML and {name: kit.link.read_file(name) for name in kept} == kept
    give_up_s = kit.pico.now_s + 240
    while kit.link.call("dose_status")["pumps"]["pump2"]["left_ml"]:
        assert kit.pico.now_s < give_up_s
        kit.hold(2)
    records = kit.records()
    (bound_ul,), (dose,) = (
        [one[3] for one in records if one[0] == "bound"],
        [one for one in records if one[0] == "dose"],
    )
    print(f"Emulated, from {release}: {cut_ml:.2f} mL before the upgrade, and {kit.given_ml():.2f} of {DOSE_ML} in all")
    assert records[: len(before)] == before
    assert dose[2] == "unweighed", "the old firmware was stopped before it had weighed this run"
    assert abs(dose[4] - 1000 * kit.given_ml()) <= bound_ul
    assert kit.given_ml() == pytest.approx(DOSE_ML if goes_on else cut_ml, rel=0.04)
