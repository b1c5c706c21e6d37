"""Files of an earlier release, from the project's git history."""

import io
import shutil
import subprocess
import tarfile
from pathlib import Path

RELEASES = ("3e43d22", "57e7ce7")
NO_HISTORY = "an earlier release comes from the project's git history, which is not here"


def extract(release, folder, *paths):
    """Returns whether the history is there."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", release, *paths]
    if not shutil.which("git") or (archive := subprocess.run(command, capture_output=True)).returncode:
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return True
