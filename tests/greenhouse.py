"""A dosing box on the simulator, driven by its wire commands alone."""

import json
import struct
import zlib
from collections import namedtuple

from driprig.box.link import LinkLost
from rigcore import journal
from simbox import SimBox

DAY = 86_400
MIDNIGHT = 20_544 * DAY  # 1 April 2026
# The simulated pump when new, at 100 Hz.
CURVE = [[vpp, round(0.0102 * (vpp - 12) * 100 / (100**2 + 48**2) ** 0.5, 4)] for vpp in range(40, 161, 15)]
Record = namedtuple("Record", "number utc_s kind part code a b c d")


def hours(value):
    return round(3600 * value)


def window(first_hour, last_hour, ml_h):
    return [[hours(hour), 3600, ml_h] for hour in range(first_hour, last_hour)]


class Greenhouse(SimBox):
    """It starts at `at` hours into a day. Its schedule is in UTC unless it is given offsets."""

    def __init__(self, at=6.9, kit="greenhouse", **settings):
        self.start_s = MIDNIGHT + hours(at)
        super().__init__(kit, start=self.start_s, **settings)

    def schedule(self, offsets=((0, 0),), late_s=7200, **jobs):
        pumps = {name: {"hz": 100, "curve": CURVE, "jobs": own} for name, own in jobs.items()}
        self.upload({"format": 1, "id": "test", "late_s": late_s, "offsets": offsets, "pumps": pumps})
        return self

    def upload(self, content):
        data = json.dumps(content).encode()
        for offset in range(0, len(data), 1000):
            self.link.call("upload", offset=offset, data=data[offset : offset + 1000])
        self.link.call("schedule", crc=zlib.crc32(data))

    def alone(self, seconds):
        """Leave the box with no host."""
        for _ in range(int(seconds // 3600)):
            self.sim.sleep(3600)
        self.sim.sleep(seconds % 3600)
        return self

    def call(self, name, **arguments):
        try:
            self.link.sync()
        except LinkLost:
            self.link.reconnect(60)
        return self.link.call(name, **arguments)

    @property
    def alarms(self):
        return {tuple(alarm) for alarm in self.call("dose_status")["alarms"]}

    def records(self, *kinds, first=0):
        rows = []
        while data := self.call("journal", first=rows[-1][0] + 1 if rows else first):
            rows += struct.iter_unpack(journal.RECORD, data)
        names = json.loads(self.link.read_file("journal.json"))["names"]
        found = [Record(*row[:2], *(names[index] for index in row[2:5]), *row[5:]) for row in rows]
        return [record for record in found if record.kind in kinds or not kinds]

    def runs(self, pump):
        """The true UTC start and the mL of each time that water ran."""
        return [(self.start_s + start_s, ml) for start_s, _, ml in self.sim.ask("runs", pump=pump)]

    def given_ml(self, pump, from_s=0, to_s=10**10):
        return sum(ml for start_s, ml in self.runs(pump) if from_s <= start_s < to_s)
