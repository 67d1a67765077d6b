"""Sends each alert to each URL, and remembers them across a restart."""

import json
import os
import zlib
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from trackerd.bridge import sending
from trackerd.bridge.alert_policy import AlertPolicy, Message, Status
from trackerd.bridge.journal import BridgeLog
from trackerd.bridge.outbox import Outbox
from trackerd.bridge.sending import Attempt, Result, Url
from trackerd.bridge.settings import Settings
from trackerd.storage.disk import Disk

_CLOSE_WAIT_S = 10
_MOST_CHILDREN = 3  # for the sake of memory. The last is kept for urgent messages


class _Transfer(NamedTuple):
    """A message that is on its way to one URL."""

    url: Url
    message: Message
    attempt: Attempt
    since_s: float


class _SavedAlerts(NamedTuple):
    """The contents of the memory file. URLs are named by their digests."""

    told: dict[str, str]
    waiting: dict[str, list[Message]]
    results: dict[str, Result]  # of the last try


def memory_file(settings: Settings) -> Path:
    """In the unit's own directory or, when run by hand, the user's. Never in the daemon's."""
    if directory := os.environ.get("STATE_DIRECTORY"):
        return Path(directory, "alerts.json")
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return Path(home, "trackerd", f"alerts-{zlib.crc32(settings.places.socket.encode()):08x}.json")


class Alerter:
    """Sends the alerts. `step` never waits for a service, so an alert never delays the wind."""

    def __init__(self, settings: Settings, after_s: float, log: BridgeLog, now_s: float) -> None:
        self._name = settings.name
        self._log = log
        self._file = memory_file(settings)
        told, waiting, results = self._load()
        self._policy = AlertPolicy(after_s, told, now_s)
        self._outboxes = {url: Outbox(waiting.get(url.digest, ())) for url in settings.urls}
        self._results = {url: results[url.digest] for url in settings.urls if url.digest in results}
        self._transfers: list[_Transfer] = []
        self._saved = self._memory()

    @property
    def waiting(self) -> int:
        return len({key for outbox in self._outboxes.values() for key in outbox.waiting})

    @property
    def last_delivered(self) -> bool | None:
        """Whether the last try succeeded at every URL. None before the first alert."""
        return not self.problems if self._results else None

    @property
    def problems(self) -> list[str]:
        return [_failure(url, result) for url, result in self._results.items() if result.problem]

    def step(self, status: Status, now_s: float) -> None:
        for message in self._policy.update(status, now_s):
            self._log.info(f"alert: {message.title}")
            for outbox in self._outboxes.values():
                outbox.add(self._with_name_and_time(message, status))
        for transfer in list(self._transfers):
            if transfer.attempt.is_done() or now_s - transfer.since_s > sending.TIMEOUT_S:
                self._finish(transfer, 0, now_s)
        self._save()
        self._start(now_s, urgent=True)
        self._start(now_s, urgent=False)

    def close(self, now_s: float) -> None:
        """Waits for the messages that are on their way, or the next start would repeat them."""
        for transfer in list(self._transfers):
            self._finish(transfer, _CLOSE_WAIT_S, now_s)
        self._save()

    def _with_name_and_time(self, message: Message, status: Status) -> Message:
        """With the tracker's name, and the time, since it may arrive hours late."""
        time = status.get("time") or datetime.now().astimezone().isoformat()
        mark = " (simulated)" if status["simulated"] else ""
        return message._replace(
            title=f"{self._name}{mark}: {message.title}",
            body=f"{message.body}\nAt {time[11:16]} on {time[:10]}.",
        )

    def _start(self, now_s: float, *, urgent: bool) -> None:
        most = _MOST_CHILDREN if urgent else _MOST_CHILDREN - 1
        busy = {each.url for each in self._transfers if each.message.urgent == urgent}
        for url, outbox in list(self._outboxes.items()):
            message = outbox.due(now_s, urgent=urgent)
            if not message or url in busy or len(self._transfers) >= most:
                continue
            self._outboxes[url] = self._outboxes.pop(url)  # the others go first next time
            try:
                self._transfers.append(_Transfer(url, message, Attempt([url], message), now_s))
            except OSError as error:
                self._record(url, message, Result(f"Apprise cannot start: {error.strerror}"), now_s)

    def _finish(self, transfer: _Transfer, wait_s: float, now_s: float) -> None:
        self._transfers.remove(transfer)
        (result,) = transfer.attempt.finish(wait_s)
        self._record(transfer.url, transfer.message, result, now_s)

    def _record(self, url: Url, message: Message, result: Result, now_s: float) -> None:
        self._outboxes[url].record(message, result, now_s)
        self._results[url] = result
        if result.problem:
            self._log.warn_seldom(_failure(url, result))
        else:
            self._log.info(f"{url.place}: sent {message.title!r}")

    def _memory(self) -> bytes:
        memory = _SavedAlerts(
            told=self._policy.told,
            # Sorted, so that taking turns does not cost a write to the card.
            waiting={
                url.digest: sorted(box.waiting.values()) for url, box in self._outboxes.items()
            },
            results={url.digest: result for url, result in self._results.items()},
        )
        return json.dumps(memory._asdict(), sort_keys=True).encode()

    def _save(self) -> None:
        if (memory := self._memory()) != self._saved:
            try:
                Disk().replace(self._file, memory)
                self._saved = memory
            except OSError as error:
                self._log.warn_seldom(
                    f"cannot write {self._file}: {error.strerror}. "
                    "An alert may be repeated after a restart"
                )

    def _load(self) -> _SavedAlerts:
        try:
            saved = json.loads(self._file.read_bytes())
            return _SavedAlerts(
                told=dict(saved["told"]),
                waiting={
                    digest: [Message(*fields) for fields in messages]
                    for digest, messages in saved["waiting"].items()
                },
                results={
                    digest: Result(*each) for digest, each in saved.get("results", {}).items()
                },
            )
        except FileNotFoundError:
            pass
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            self._log.warning(f"{self._file} cannot be read, so an alert may be repeated")
        return _SavedAlerts({}, {}, {})


def _failure(url: Url, result: Result) -> str:
    outcome = "may not have been" if result.may_have_arrived else "was not"
    return f"the last alert to {url.place} {outcome} delivered: {result.problem}"
