"""The connection to the broker. It only publishes, and it comes back by itself."""

import ssl
import time
from collections.abc import Callable
from typing import Any

from driprig.errors import InputError
from driprig.greenhouse.bridge.broker import CA_FILE, CERT_FILE, Broker, host_and_port, tls_context, uses_tls
from driprig.text import Argument, Text

_KEEPALIVE_S = 15
_TURN_S = 0.1
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 15
_REBUFFS = 3  # a broker that is starting may hang up once or twice
_USER = Argument("user", "--user")
_BAD_LOGIN = ("Bad user name or password", "Not authorized")


class Session:
    """One thread calls `turn` all the time. `will_topic` says "online", and the broker sets it "offline" if we die.

    A refusal is an error until the broker has once accepted us. After that it is told, and tried again.
    """

    def __init__(self, broker: Broker, client_id: str, will_topic: str, tell: Callable[[str], None]) -> None:
        try:
            import paho.mqtt.client as mqtt
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError:
            raise InputError(Text('The bridge needs paho-mqtt. Install it with: pip install ".[mqtt]"')) from None
        self.connections = 0
        self._host, self._port = host_and_port(broker)
        self._name = Text("The broker at {host}:{port}", host=self._host, port=self._port)
        self._will_topic, self._tell, self._told = will_topic, tell, ""
        self._client = client = mqtt.Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        client.will_set(will_topic, "offline", qos=1, retain=True)
        client.on_connect = self._answered
        if broker.password is not None and not broker.user:
            raise InputError(Text("There is a password for the broker, and no user. Name one with {user}.", user=_USER))
        if broker.user:
            client.username_pw_set(broker.user, broker.password)
        if uses_tls(broker):
            client.tls_set_context(tls_context(broker))
        elif broker.password:
            tell(
                Text(
                    "Warning: without {tls} or {ca_file}, the password is sent as plain text.",
                    tls=Argument("tls", "--tls", True),
                    ca_file=CA_FILE,
                )
            )
        self.connected = self._open = False
        self._refusal: str | None = None
        self._rebuffs = 0
        self._retry_s, self._due_s, self._opened_s = _FIRST_RETRY_S, 0.0, 0.0

    def turn(self) -> None:
        """Do a tenth of a second's work, or longer while connecting to a broker that is slow."""
        if self._open:
            if self._client.loop(_TURN_S):
                self._dropped()
        elif time.monotonic() >= self._due_s:
            self._connect()
        else:
            time.sleep(_TURN_S)

    def publish(self, topic: str, payload: str, *, retain: bool) -> None:
        """Nothing is kept for a broker that is away, so no old reading can pass for a new one."""
        if self.connected:
            self._client.publish(topic, payload, retain=retain)

    def close(self) -> None:
        self.publish(self._will_topic, "offline", retain=True)
        self._client.disconnect()
        give_up_s = time.monotonic() + 2
        while self._client.want_write() and time.monotonic() < give_up_s and not self._client.loop(_TURN_S):
            pass

    def _connect(self) -> None:
        self._refusal = None
        try:
            self._client.connect(self._host, self._port, _KEEPALIVE_S)
            self._open, self._opened_s = True, time.monotonic()
        except ssl.SSLCertVerificationError as error:
            self._failed(
                Text(
                    "{broker} has a certificate that cannot be trusted: {cause}. Give its authority with {ca_file}, "
                    "and use the host name that is in the certificate.",
                    broker=self._name,
                    cause=error.verify_message.rstrip("."),
                    ca_file=CA_FILE,
                ),
                refused=True,
            )
        except (ssl.SSLError, ConnectionResetError, BrokenPipeError):
            self._rebuffed()
        except OSError as error:
            self._failed(
                Text("{broker} cannot be reached: {cause}.", broker=self._name, cause=error.strerror or str(error))
            )

    def _answered(self, client: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason)
            return
        self.connected, self._retry_s, self._told = True, _FIRST_RETRY_S, ""
        self.connections += 1
        self._tell(Text("{broker} is connected.", broker=self._name))
        self.publish(self._will_topic, "online", retain=True)

    def _dropped(self) -> None:
        was_connected, self.connected, self._open = self.connected, False, False
        if self._refusal in _BAD_LOGIN:
            self._failed(
                Text(
                    "{broker} refused the user or password. Check {user}, and the password's file or variable.",
                    broker=self._name,
                    user=_USER,
                ),
                refused=True,
            )
        elif self._refusal:
            self._failed(
                Text("{broker} refused the connection: {cause}.", broker=self._name, cause=self._refusal),
                refused=self._refusal != "Server unavailable",
            )
        elif was_connected or time.monotonic() - self._opened_s >= _KEEPALIVE_S:
            self._failed(Text("{broker} has stopped answering.", broker=self._name))
        else:
            self._rebuffed()

    def _rebuffed(self) -> None:
        self._rebuffs += 1
        self._failed(
            Text(
                "{broker} hung up before the login. Check whether that port uses TLS, and whether it wants a client "
                "certificate ({cert_file}) from its own authority.",
                broker=self._name,
                cert_file=CERT_FILE,
            ),
            refused=self._rebuffs >= _REBUFFS,
        )

    def _failed(self, what: Text, refused: bool = False) -> None:
        if refused and not self.connections:
            raise InputError(what) from None
        if what != self._told:
            self._told = what
            self._tell(Text("{problem} Trying again.", problem=what))
        self._due_s = time.monotonic() + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
