"""A schedule on its way from a host. It stays in pieces and is read from flash, since a Pico W cannot join it."""

from binascii import crc32

from rigbox import files
from rigbox.dosing.schedule import FILE
from rigbox.task import Refused, number
from rigcore.journal import MAX_SCHEDULE_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rigbox.dosing.specs import ScheduleContent
    from rigbox.task import Arguments

_NOT_WRITTEN = "the schedule could not be written to flash"


class Upload:
    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def add(self, arguments: "Arguments") -> None:
        """A piece replaces whatever had come from its offset on."""
        size = sum(len(piece) for piece in self._pieces)
        offset, data = int(number(arguments, "offset", 0, size)), arguments.get("data")
        if not isinstance(data, bytes) or offset + len(data) > MAX_SCHEDULE_BYTES:
            raise Refused("a schedule is bytes, and at most %d of them" % MAX_SCHEDULE_BYTES)
        while size > offset:
            last = self._pieces.pop()
            size -= len(last)
            data = last[: max(0, offset - size)] + data
        self._pieces.append(data)

    def content(self, expected_crc: object) -> "ScheduleContent":
        """It is in flash after this, but does not replace the stored schedule until `keep`."""
        crc = 0
        try:
            with open(FILE + files.DRAFT, "wb") as file:
                while self._pieces:
                    crc = crc32(self._pieces[0], crc)
                    file.write(self._pieces.pop(0))
        except OSError:
            raise Refused(_NOT_WRITTEN)
        if crc != expected_crc:
            raise Refused("the schedule did not arrive whole")
        content: ScheduleContent | None = files.load(FILE + files.DRAFT)
        if content is None:
            raise Refused("the schedule is not JSON")
        return content

    def keep(self) -> None:
        try:
            files.adopt_draft(FILE)
        except OSError:
            raise Refused(_NOT_WRITTEN)
