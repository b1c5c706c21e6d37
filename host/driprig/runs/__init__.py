"""Run files, and the recording, planning and resuming of any procedure.

A run is one SQLite file that holds raw counts, calibrations, steps and events.
"""

import os

APPLICATION_ID = 0x44524950  # "DRIP"
FORMAT = 1
TABLES = ("meta", "calibrations", "samples", "stages", "steps", "events")


def is_run(path: str | os.PathLike[str]) -> bool:
    """Whether the file is an SQLite database. Opening it says whether it is one of ours."""
    try:
        if not os.path.isfile(path):  # reading a pipe here would use up its start
            return False
        with open(path, "rb") as file:
            return file.read(16) == b"SQLite format 3\0"
    except OSError:
        return False
