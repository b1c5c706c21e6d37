"""`driprig bridge`."""

import contextlib
import os
from pathlib import Path
from typing import Annotated, Any

import typer

import driprig
from driprig.box.connection import Box
from driprig.cli.box_options import Sim, attended
from driprig.cli.common import command, quantity
from driprig.cli.output import say
from driprig.errors import InputError
from driprig.text import Text

app = typer.Typer()
_PASSWORD_VARIABLE = "DRIPRIG_MQTT_PASSWORD"


def _file(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description)


@command(app, "bridge", example="driprig bridge --broker HOST --ca-file ca.pem --user shed --password-file password")
def bridge(
    broker: Annotated[str, typer.Option(metavar="HOST[:PORT]", help="The MQTT broker. Port 1883, or 8883 with TLS.")],
    port: Annotated[
        list[str] | None, typer.Option(help="A device, a pyserial URL, or sim. Repeatable. By default, every box.")
    ] = None,
    sim: Sim = None,
    interval_s: Annotated[float, quantity("--interval", "s", "The time between readings.")] = 10,
    user: Annotated[str | None, typer.Option(envvar="DRIPRIG_MQTT_USER", help="The user at the broker.")] = None,
    password_file: Annotated[Path | None, _file(f"Holds the password. Or set {_PASSWORD_VARIABLE}.")] = None,
    tls: Annotated[bool, typer.Option("--tls", help="Use TLS, and trust the system's authorities.")] = False,
    ca_file: Annotated[Path | None, _file("Use TLS, and trust this authority.")] = None,
    cert_file: Annotated[Path | None, _file("A client certificate.")] = None,
    key_file: Annotated[Path | None, _file("Its key, if that is in another file.")] = None,
    prefix: Annotated[str, typer.Option(help="The start of every topic.")] = "driprig",
    discovery_prefix: Annotated[str, typer.Option(help="Home Assistant's discovery prefix.")] = "homeassistant",
    name: Annotated[str | None, typer.Option(help="This bridge's name. By default, the computer's.")] = None,
) -> None:
    """Publish readings and alarms to an MQTT broker, until Ctrl-C. It takes no commands from the broker."""
    where = driprig.Broker(broker, user, _password(password_file), tls, ca_file, cert_file, key_file)
    with attended(Box()), contextlib.suppress(KeyboardInterrupt):
        driprig.run_bridge(
            where,
            port or (),
            sim=sim or (),
            interval_s=interval_s,
            prefix=prefix,
            discovery_prefix=discovery_prefix,
            name=name,
            tell=say,
        )


def _password(file: Path | None) -> str | None:
    if file is None:
        return os.environ.get(_PASSWORD_VARIABLE) or None
    try:
        password = file.read_text("utf-8-sig").partition("\n")[0]
    except UnicodeDecodeError:
        password = ""
    if not password:
        raise InputError(Text("{path} holds no password. Put it on the first line, as UTF-8 text.", path=str(file)))
    return password
