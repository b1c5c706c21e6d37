"""The errors that driprig raises on purpose. Each message names the place, the cause and the cure."""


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
