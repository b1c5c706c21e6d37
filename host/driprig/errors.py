"""The errors that driprig raises on purpose. Each message names the place, the cause and the cure."""

from driprig.text import Text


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
