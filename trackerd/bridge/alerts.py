"""Carries the watch's messages to each URL, and remembers them across a restart."""

import json
import os
import zlib
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from trackerd.bridge import courier
from trackerd.bridge.journal import Notes
from trackerd.bridge.outbox import Outbox
from trackerd.bridge.settings import Settings
from trackerd.bridge.watch import Message, Status, Watch
from trackerd.storage.disk import Disk

_CLOSE_PATIENCE_S = 10


class _Sending(NamedTuple):
    """The one message that is on its way."""

    url: courier.Url
    message: Message
    errand: courier.Errand
    since_s: float


def memory_file(settings: Settings) -> Path:
    """In the unit's own directory or, when run by hand, the user's. Never in the daemon's."""
    if directory := os.environ.get("STATE_DIRECTORY"):
        return Path(directory, "alerts.json")
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(home, "trackerd", f"alerts-{zlib.crc32(settings.places.socket.encode()):08x}.json")


class Alerter:
    """Tells the owner. `step` never waits for a service, so wind is never held up by an alert."""

    def __init__(self, settings: Settings, after_s: float, notes: Notes, now_s: float) -> None:
        self._name = settings.name
        self._notes = notes
        self._file = memory_file(settings)
        told, waiting = self._recall()
        self._watch = Watch(after_s, told, now_s)
        self._outboxes = {url: Outbox(waiting.get(url.digest, ())) for url in settings.urls}
        self._sending: _Sending | None = None
        self._saved = self._memory()

    def step(self, status: Status, now_s: float) -> None:
        for message in self._watch.see(status, now_s):
            self._notes.log.info(f"alert: {message.title}")
            signed = self._signed(message, status)
            for url, outbox in self._outboxes.items():
                if outbox.add(signed):
                    self._notes.seldom(f"{url.place}: too many alerts wait; dropping the oldest")
        sending = self._sending
        if sending and (sending.errand.is_done() or now_s - sending.since_s > courier.PATIENCE_S):
            self._finish(sending, 0, now_s)
        self._save()
        if not self._sending:
            self._start(now_s)

    def close(self, now_s: float) -> None:
        """A message on its way is waited for, or the next start would send it again."""
        if self._sending:
            self._finish(self._sending, _CLOSE_PATIENCE_S, now_s)
        self._save()

    def _signed(self, message: Message, status: Status) -> Message:
        """With the tracker's name, and the time, since it may arrive hours late."""
        time = status.get("time") or datetime.now().astimezone().isoformat()
        mark = " (simulated)" if status["simulated"] else ""
        return message._replace(
            title=f"{self._name}{mark}: {message.title}",
            body=f"{message.body}\nAt {time[11:16]} on {time[:10]}.",
        )

    def _start(self, now_s: float) -> None:
        for url, outbox in self._outboxes.items():
            if message := outbox.due(now_s):
                try:
                    errand = courier.Errand([url], message.title, message.body)
                except OSError as error:
                    outbox.failed(now_s)
                    self._notes.seldom(f"cannot start Apprise: {error.strerror}")
                    return
                self._sending = _Sending(url, message, errand, now_s)
                self._outboxes[url] = self._outboxes.pop(url)  # the others go first next time
                return

    def _finish(self, sending: _Sending, wait_s: float, now_s: float) -> None:
        self._sending, outbox = None, self._outboxes[sending.url]
        (problem,) = sending.errand.problems(wait_s)
        if problem:
            outbox.failed(now_s)
            self._notes.seldom(f"{sending.url.place}: an alert waits, because {problem}")
        else:
            outbox.sent(sending.message, now_s)
            self._notes.log.info(f"{sending.url.place}: sent {sending.message.title!r}")

    def _memory(self) -> bytes:
        waiting = {url.digest: outbox.waiting for url, outbox in self._outboxes.items()}
        return json.dumps({"told": self._watch.told, "waiting": waiting}, sort_keys=True).encode()

    def _save(self) -> None:
        if (memory := self._memory()) != self._saved:
            try:
                Disk().replace(self._file, memory)
                self._saved = memory
            except OSError as error:
                self._notes.seldom(
                    f"cannot write {self._file}: {error.strerror}. A restart may repeat an alert"
                )

    def _recall(self) -> tuple[dict[str, str], dict[str, list[Message]]]:
        try:
            memory = json.loads(self._file.read_bytes())
            return dict(memory["told"]), {
                digest: [Message(*fields) for fields in messages]
                for digest, messages in memory["waiting"].items()
            }
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self._notes.log.warning(f"{self._file} cannot be read, so an alert may be repeated")
        return {}, {}
