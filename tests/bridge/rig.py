"""A bridge that is stepped by hand, between a daemon in virtual time and real servers."""

import json
import os
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from harness import Array, config_text, trackerd

from benchmarks.field import Mosquitto, eventually
from trackerd.bridge import settings
from trackerd.bridge.journal import BridgeLog
from trackerd.bridge.process import Bridge
from trackerd.service.inbox import Inbox
from trackerd.service.server import Server

SECRET = "hunter2"


def mosquitto(folder, cleanup, *lines):
    if not Mosquitto.program():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MQTT is not tested: no mosquitto")
    broker = Mosquitto(folder, "\n".join(lines) or "allow_anonymous true")
    cleanup.callback(broker.stop)
    return broker


def secret_file(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    path.chmod(0o600)
    return str(path)


class Phone:
    """An HTTP server on loopback that takes Apprise's json:// and ntfy:// messages, or refuses."""

    def __init__(self, cleanup):
        self.messages = []
        self.refused = 0
        self.status = 200  # or a function of the message. None hangs up after taking it
        self.delay_s = 0
        phone = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                message.setdefault("priority", self.headers["X-Priority"])
                status = phone.status(message) if callable(phone.status) else phone.status
                if status in (200, None):
                    phone.messages.append(message)
                else:
                    phone.refused += 1
                time.sleep(phone.delay_s)
                if status:
                    with suppress(OSError):
                        self.send_response_only(status)
                        self.end_headers()

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        cleanup.callback(server.server_close)
        cleanup.callback(server.shutdown)
        self.host = f"127.0.0.1:{server.server_port}"
        self.url = f"json://{self.host}/{SECRET}"

    @property
    def titles(self):
        return [message["title"].partition(": ")[2] for message in self.messages]


class Site:
    """One array and its bridge. Their shared clock moves only in `run` and `until`."""

    def __init__(self, folder, cleanup, **changes):
        self.array, self.requests, self.events = Array(folder, **changes), [], []
        self._socket, self._config = folder / "real.sock", folder / "config.yaml"
        self._config.write_text(config_text(daemon={"socket": str(self._socket)}, **changes))
        server = Server(self._socket)
        server.start(self._answer)
        cleanup.callback(server.close)
        self._settings = settings.read(self._config)
        self._start()
        cleanup.callback(lambda: self.bridge.close(self.array.now_s))

    def restart_bridge(self):
        self.bridge.close(self.array.now_s)
        self._start()

    def cut_off(self):
        """To the bridge, this is a dead daemon."""
        self._socket.rename(f"{self._socket}.away")

    def reconnect(self):
        Path(f"{self._socket}.away").rename(self._socket)

    def run(self, seconds, step_s=1.0):
        for _ in range(round(seconds / step_s)):
            self.array.run(step_s)
            self.bridge.step(self.array.now_s)
            # Virtual time stands still for Apprise, which would otherwise be given up as hung.
            for transfer in self.bridge._alerter._transfers if self.bridge._alerter else ():
                eventually(transfer.attempt.is_done)
        return self

    def until(self, condition, step_s=0.25):
        return eventually(lambda: self.run(step_s, step_s) and condition(), 60)

    def sent(self, *commands):
        return [request for request in self.requests if request["command"] in commands]

    def command(self, *words):
        """The output of a real command."""
        return " ".join(trackerd(*words, "--config", self._config).output.split())

    def logged(self, words):
        return [event["event"] for event in self.events if words in event["event"]]

    def _start(self):
        self.bridge = Bridge(
            self._settings, BridgeLog(self.events.append), Inbox(), self.array.now_s
        )

    def _answer(self, request):
        if request["command"] != "brief":
            self.requests.append(request)
        arguments = {key: value for key, value in request.items() if key != "command"}
        return self.array.command(request["command"], **arguments)
