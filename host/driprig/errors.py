"""The errors that driprig raises on purpose. Each message names the place, the cause and the cure."""

import errno

from driprig.text import Text

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


class DriprigError(Exception):
    """Base of every error that is meant for the user to read."""

    exit_status = 2

    @property
    def message(self) -> str:
        """The message as it was raised: usually a `Text`, which a face can translate."""
        return self.args[0] if self.args else ""


class InputError(DriprigError, ValueError):
    """A file, flag or argument cannot be used."""


class BoxError(DriprigError):
    """The box, or the link to it, has a fault."""

    exit_status = 3


class ReadingError(InputError):
    """One reading cannot be used. A caller that knows where `index` lies in a file can name its row."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(Text("Reading {number}: {problem}", number=index + 1, problem=problem))
        self.index, self.problem = index, problem


def is_disk_full(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def disk_full(file: object = None) -> InputError:
    """The system does not always say which file it could not write."""
    cure = Text("Whatever was saved before is kept. Free some space or use another disk, and try again.")
    if file is None:
        return InputError(Text("The disk is full. {cure}", cure=cure))
    return InputError(Text("{file} cannot be written, because the disk is full. {cure}", file=file, cure=cure))


def os_problem(error: OSError) -> str:
    """What to say of an error of the system that nothing has explained."""
    if is_disk_full(error):
        return disk_full(error.filename).message
    cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error)
    return Text("{cause}. Check the path and its permissions.", cause=cause)
