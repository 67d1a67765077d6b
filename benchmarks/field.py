"""A field of simulated trackers on one Mosquitto and one anemometer: `python -m benchmarks.field`.

Every daemon and every bridge is the installed command, in a process of its own, on loopback.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

import click
import yaml
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.resources import TRACKERD, processor_s, status_mb
from trackerd.config import load
from trackerd.config.places import Places
from trackerd.errors import TrackerError
from trackerd.service import client

_MOST_STOW_S, _MOST_MB, _MOST_CPU_PCT = 5, 60, 1
_MORNING = datetime.fromisoformat("2021-06-15T10:00+08:00")
_MAST = "field/1"
_STOW_M_S = 15
# The delay depends on where in the anemometer's 3 s a gust begins, so each begins elsewhere.
_GUSTS_S = [26.5 * number for number in range(6)]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def eventually(condition: Callable[[], Any], within_s: float = 90) -> Any:
    deadline_s = time.monotonic() + within_s
    while not (found := condition()):
        if time.monotonic() > deadline_s:
            raise TimeoutError(f"it did not happen within {within_s:g} s")
        time.sleep(0.02)
    return found


class Mosquitto:
    """A real broker on loopback, which can be stopped and started again on the same port."""

    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        self.port = free_port()
        self._file = folder / f"mosquitto-{self.port}.conf"
        # Started by root, it would otherwise become a user that cannot read the folder.
        self._file.write_text(f"user root\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.start()

    @staticmethod
    def program() -> str | None:
        return shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")

    def start(self) -> None:
        command = [self.program() or "mosquitto", "-c", str(self._file)]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._listens)

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listens(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class LiveTracker:
    """One simulated array's daemon and its bridge, on the reference config with some changes."""

    def __init__(self, folder: Path, cleanup: ExitStack, **sections: Any) -> None:
        folder.mkdir(exist_ok=True)
        self._folder, self._cleanup, self.config = folder, cleanup, folder / "config.yaml"
        places = Places(socket=str(folder / "control.sock"))
        self._socket = places.simulated().socket
        cleanup.callback(shutil.rmtree, places.simulated().state_directory, ignore_errors=True)
        reference = load.reference().model_dump(mode="json", exclude_unset=True)
        self._sections = reference | {"daemon": {"socket": places.socket}}
        self.configure(**sections)

    def configure(self, **sections: Any) -> None:
        self._sections |= sections
        self.config.write_text(yaml.safe_dump(self._sections))

    def start_daemon(self, *options: str) -> subprocess.Popen[bytes]:
        process = self._start("run", "--simulate", "--at", _MORNING.isoformat(), *options)
        eventually(lambda: self.ask("status"))
        return process

    def start_bridge(self) -> subprocess.Popen[bytes]:
        return self._start("bridge")

    def ask(self, command: str, **arguments: Any) -> dict[str, Any]:
        """Empty if there is no daemon."""
        with suppress(client.NoDaemonError):
            return client.ask(self._socket, command, **arguments)
        return {}

    def output(self, command: str) -> str:
        return (self._folder / f"{command}.log").read_text()

    def _start(self, command: str, *options: str) -> subprocess.Popen[bytes]:
        with (self._folder / f"{command}.log").open("a") as log:
            process = subprocess.Popen(
                [TRACKERD, command, "--config", str(self.config), *options],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"STATE_DIRECTORY": str(self._folder)},
            )
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process


class Listener:
    """Another client of the broker, which keeps every message with the time that it came."""

    def __init__(self, port: int, cleanup: ExitStack, topic: str = "#") -> None:
        self.heard: list[tuple[float, MQTTMessage]] = []
        self.client = Client(CallbackAPIVersion.VERSION2)
        subscribed = []
        self.client.on_connect = lambda client, *_: client.subscribe(topic)
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.on_message = lambda _, __, each: self.heard.append((time.monotonic(), each))
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        cleanup.callback(self.client.loop_stop)
        cleanup.callback(self.client.disconnect)
        eventually(lambda: subscribed)

    def payloads(self, topic: str) -> list[str]:
        return [each.payload.decode() for _, each in self.heard[:] if each.topic == topic]

    def timed(self, topic: str) -> list[tuple[float, Any]]:
        return [(s, json.loads(each.payload)) for s, each in self.heard[:] if each.topic == topic]


def _sections(topic: str, port: int, urls: Path) -> dict[str, Any]:
    own = {"pin": 16, "m_s_per_hz": 0.667}
    shared = {"topic": f"{_MAST}/wind", "timeout_s": 120}
    return {
        "mqtt": {"host": "127.0.0.1", "port": port, "topic": topic, "commands": True},
        "alerts": {"urls_file": str(urls)},
        "wind": {
            "anemometer": own if topic == _MAST else shared,
            "stow_m_s": _STOW_M_S,
            "hold_s": 5,
        },
    }


def measure(count: int, calm_s: float, folder: Path, cleanup: ExitStack) -> dict[str, float]:
    broker = Mosquitto(folder)
    cleanup.callback(broker.stop)
    listener, urls = Listener(broker.port, cleanup), folder / "urls"
    urls.write_text(f"json://127.0.0.1:{free_port()}\n")
    topics = [f"field/{number}" for number in range(1, count + 1)]
    trackers = [
        LiveTracker(folder / topic[6:], cleanup, **_sections(topic, broker.port, urls))
        for topic in topics
    ]
    pids = []
    for topic, tracker in zip(topics, trackers, strict=True):
        pids.append(tracker.start_bridge().pid)
        eventually(partial(listener.payloads, f"{topic}/state"))
    for tracker in trackers[1:]:
        tracker.start_daemon()
    # The mast starts last, so that its gusts come at known times.
    first_unix_s = _MORNING.timestamp() + calm_s + 30
    gusts = [datetime.fromtimestamp(first_unix_s + s, _MORNING.tzinfo) for s in _GUSTS_S]
    trackers[0].start_daemon(*(f"--fault=storm@{gust.isoformat()}+6s" for gust in gusts))
    first_s = _monotonic_s(trackers[0], first_unix_s)
    eventually(lambda: all(each.ask("brief")["mode"] == "tracking" for each in trackers), 25)

    before_s = [processor_s(pid) for pid in pids]
    time.sleep(calm_s)
    cpu_pct = [100 * (processor_s(p) - s) / calm_s for p, s in zip(pids, before_s, strict=True)]

    time.sleep(first_s + _GUSTS_S[-1] + 3 * _MOST_STOW_S - time.monotonic())
    delays = [_delays_s(listener, topics, first_s + s) for s in _GUSTS_S]
    statuses = [Path(f"/proc/{pid}/status").read_text() for pid in pids]
    return {
        "last_stow_after_gust_s": max(delay[0] for delay in delays),
        "last_stow_after_publishing_s": max(delay[1] for delay in delays),
        "most_bridge_mb": max(status_mb(status, "VmHWM") for status in statuses),
        "most_bridge_cpu_pct": max(cpu_pct),
        "median_bridge_cpu_pct": median(cpu_pct),
    }


def _delays_s(listener: Listener, topics: list[str], gust_s: float) -> tuple[float, float]:
    """Until the last tracker says that it is stowing: from a gust, and from its publishing."""
    stows_s = []
    for topic in topics:
        modes = [(s, state["mode"]) for s, state in listener.timed(f"{topic}/state")]
        if [mode for s, mode in modes if s < gust_s][-1] != "tracking":
            raise TrackerError(f"{topic} was not tracking when a gust came")
        stows_s.append(next((s for s, mode in modes if s > gust_s and mode == "wind_stow"), inf))
    winds = listener.timed(f"{_MAST}/wind")
    published_s = next((s for s, m_s in winds if s > gust_s and m_s > _STOW_M_S), gust_s)
    return max(stows_s) - gust_s, max(stows_s) - published_s


def _monotonic_s(tracker: LiveTracker, unix_s: float) -> float:
    """When the simulated clock will read this, found by watching its seconds turn over."""
    stamp = tracker.ask("status")["time"]
    turned = eventually(lambda: (now := tracker.ask("status")["time"]) != stamp and now)
    # The stamp is rounded, so it turns at the half second.
    return time.monotonic() + unix_s - (datetime.fromisoformat(turned).timestamp() - 0.5)


@click.command(help=__doc__)
@click.option("--trackers", default=20, type=click.IntRange(2, 100), show_default=True)
@click.option("--calm-s", default=60, type=click.IntRange(5, 600), show_default=True)
def main(trackers: int, calm_s: int) -> None:
    if not Mosquitto.program():
        sys.exit("This needs Mosquitto: sudo apt install mosquitto")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        try:
            found = measure(trackers, calm_s, Path(folder), cleanup)
        except (TimeoutError, TrackerError) as error:
            sys.exit(f"The field did not settle: {error}.")
    print(f"{trackers} simulated trackers")
    for name, value in found.items():
        print(f"{name:<29}: {value:.2f}")
    limits = {
        "last_stow_after_gust_s": _MOST_STOW_S,
        "most_bridge_mb": _MOST_MB,
        "most_bridge_cpu_pct": _MOST_CPU_PCT,
    }
    if missed := [f"{name} is over {most}" for name, most in limits.items() if found[name] > most]:
        sys.exit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
