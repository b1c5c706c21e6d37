import pytest

from driprig.errors import InputError
from driprig.tables import ReadOptions, read_table
from driprig.text import Argument, naming, reworded


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes as a file."""

    def save(content):
        path = tmp_path / "flows.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    """Saves a file and reads it; by default as an emitter curve. An error names flags, as the command line's does."""

    def save_and_read(content, required=("pressure_kpa", "flow_lph"), optional=(), **options):
        try:
            return read_table(saved(content), required, optional, options=ReadOptions(**options))
        except InputError as error:
            with naming(Argument.as_flag):
                raise InputError(reworded(error.message).replace("\n", " ")) from error

    return save_and_read
