"""What the page's routes share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import abort, g

from driprig.box.boards import Board
from driprig.errors import BoxError
from driprig.page.attendant import Attendant
from driprig.page.commands import Command, Commands
from driprig.page.folder import Folder
from driprig.page.reports import Reports
from driprig.page.station import Device, Station
from driprig.text import Text


@dataclass(frozen=True)
class Site:
    devices: Sequence[Device]
    folder: Folder
    commands: Commands
    reports: Reports = field(default_factory=Reports)

    def device(self, number: int) -> Device:
        return self.devices[number] if number < len(self.devices) else abort(404, Text("There is no such box."))

    def station(self, number: int) -> Station:
        device = self.device(number)
        return device if isinstance(device, Station) else abort(404, Text("There is no such box."))

    def board(self, number: int) -> Board:
        if (found := self.station(number).board) is None:
            raise BoxError(self.station(number).trouble)
        return found

    def command(self, name: Any, device: str | None = None) -> Command:
        """From here on, this request's advice names that command's fields."""
        command = self.commands.find(name, device)
        g.labels = self.commands.labels_for(command)
        return command

    def attendant(self, title: str, file: str | None = None) -> Attendant:
        return Attendant(title, self.reports, g.get("labels") or self.commands.labels, file)
