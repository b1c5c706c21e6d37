"""Puts the page together, and serves it."""

import logging
import secrets
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import waitress
from flask import Flask, Response, send_file
from werkzeug.exceptions import HTTPException

from driprig.box.boards import kits
from driprig.box.link import ports
from driprig.box.sim.process import Simulator
from driprig.errors import BoxError, DriprigError, InputError
from driprig.page import box_api, files_api, guard
from driprig.page.folder import Folder
from driprig.page.station import Station

UPLOAD_MB = 20
_LOOK_S = 2


def make_app(stations: list[Station], folder: Folder, host: str, token: str | None) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = UPLOAD_MB * 1_000_000
    guard.protect(app, host, token)
    app.register_blueprint(box_api.routes(stations, folder))
    app.register_blueprint(files_api.routes(folder))

    @app.get("/")
    def index() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), max_age=86_400)

    @app.errorhandler(DriprigError)
    @app.errorhandler(OSError)
    def refused(error: Exception) -> tuple[dict[str, Any], int]:
        return {"error": str(error).replace(f"{folder.path}/", "")}, 503 if isinstance(error, BoxError) else 400

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[dict[str, Any], int]:
        too_large = f"The page takes files of up to {UPLOAD_MB} MB. Put a larger one in its folder."
        return {"error": too_large if error.code == 413 else error.description}, error.code or 500

    return app


class Page:
    """Serves until it is closed. With no ports, it takes up every box that is or comes to be attached."""

    def __init__(
        self,
        named_ports: Sequence[str | Simulator],
        folder: Path,
        *,
        sim: Sequence[str] = (),
        host: str = "127.0.0.1",
        port: int = 0,
        speed: float = 1,
    ) -> None:
        if sim and "sim" not in named_ports:
            raise InputError("--sim sets up the simulator, so it needs --port sim.")
        folder.mkdir(parents=True, exist_ok=True)
        self.stations: list[Station] = []
        self._folder, self._speed, self._closing = Folder(folder), speed, threading.Event()
        self._looking, self._known = not named_ports, set[str]()
        token = None if guard.is_loopback(host) else secrets.token_urlsafe(24)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        with ExitStack() as stack:
            self._stack = stack
            app = make_app(self.stations, self._folder, host, token)
            try:
                address = "127.0.0.1" if host == "localhost" else host
                self._server = waitress.create_server(
                    app, host=address, port=port, threads=8, max_request_body_size=2 * UPLOAD_MB * 1_000_000
                )
            except (OSError, ValueError) as error:
                raise InputError(f"Cannot listen on {host}, port {port}: {error}. Try another --listen.") from None
            self._stack.callback(self._server.close)
            for one in named_ports:
                for box in self._simulators(sim) if one == "sim" else [one]:
                    self._add(box)
            self._stack = stack.pop_all()
        shown = f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self._server.effective_port}/" + (f"?token={token}" if token else "")
        threading.Thread(target=self._server.run, daemon=True).start()

    def _simulators(self, options: Sequence[str]) -> list[Simulator]:
        """One of each kit, unless the options name a kit."""
        chosen = ["bench"] if any(option.startswith("kit=") for option in options) else kits()
        return [
            self._stack.enter_context(Simulator([f"box={number}", *options], kit))
            for number, kit in enumerate(chosen, 1)
        ]

    def _add(self, port: str | Simulator) -> None:
        self.stations.append(Station(port, self._speed, self._folder.publish))
        self._stack.callback(self.stations[-1].close)

    def wait(self) -> None:
        while not self._closing.is_set():
            for device, number in ports.attached().items() if self._looking else ():
                if (number or device) not in self._known:
                    self._known.add(number or device)
                    self._add(device)
            self._closing.wait(_LOOK_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._stack.close()
