import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def uf2():
    path = Path(os.environ.get("UF2", ""))
    if not path.is_file():
        pytest.fail("UF2 names no file. Give an official image of MicroPython, as UF2=FILE", pytrace=False)
    return path
