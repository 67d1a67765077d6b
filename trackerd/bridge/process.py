"""The bridge's loop, its signals, and how it reloads its config."""

import os
import signal
import time
from math import inf
from pathlib import Path

from trackerd import __version__
from trackerd.bridge import settings
from trackerd.bridge.alerts import Alerter
from trackerd.bridge.journal import BridgeLog
from trackerd.bridge.poller import Poller
from trackerd.bridge.settings import Settings
from trackerd.bridge.topics import Topics
from trackerd.config import load
from trackerd.errors import ConfigError
from trackerd.service.bridge_report import BridgeReport
from trackerd.service.inbox import Inbox
from trackerd.service.notify import Systemd
from trackerd.storage import events

_LOOK_S = 2  # between looks at the files, which must also be unchanged for this long
_MOST_PROBLEMS = 4
_MOST_CHARACTERS = 300  # of each problem, since a request to the daemon may have 4 kB


class Bridge:
    """The daemon's poller, the MQTT topics and the alerter, for one set of settings."""

    def __init__(self, given: Settings, log: BridgeLog, inbox: Inbox, now_s: float) -> None:
        self.settings = given
        self._log = log
        self._settings_refused = False
        self._poller = Poller(given.places)
        self._alerter = given.alerts and Alerter(given, given.alerts.after_s, log, now_s)
        self._topics = given.mqtt and Topics(given, given.mqtt, log, inbox.wake)
        for warning in settings.permission_warnings(given):
            log.warning(warning)

    def step(self, now_s: float) -> float:
        """Returns when it next has something to do."""
        if self._topics:
            self._topics.deliver(self._poller, now_s)
        if now_s >= self._poller.due_s:
            wind_m_s = self._poller.poll(self._report(), now_s)
            if not self._poller.status["running"]:
                self._log.warn_seldom(self._poller.status["verdict"])
            if self._topics:
                self._topics.publish(self._poller.status, wind_m_s)
            if self._alerter:
                self._alerter.step(self._poller.status, now_s)
        return min(self._poller.due_s, self._topics.due_s if self._topics else inf)

    def close(self, now_s: float) -> None:
        if self._topics:
            self._topics.close()
        if self._alerter:
            self._alerter.close(now_s)

    def note_settings(self, *, refused: bool) -> None:
        self._settings_refused = refused

    def _report(self) -> BridgeReport:
        problems = []
        if self._settings_refused:
            problems.append(
                "the bridge refused its new settings. See `journalctl -u trackerd-bridge`"
            )
        if self._topics and (problem := self._topics.broker.problem):
            problems.append(problem)
        if self._alerter:
            problems += self._alerter.problems
        return BridgeReport(
            connected=self._topics.broker.connected if self._topics else None,
            alerts_waiting=self._alerter.waiting if self._alerter else None,
            last_alert_delivered=self._alerter.last_delivered if self._alerter else None,
            problems=[each[:_MOST_CHARACTERS] for each in problems[:_MOST_PROBLEMS]],
        )


class _FileWatcher:
    """Notices an edit, since `trackerd reload` reaches only the daemon."""

    def __init__(self, config: Path) -> None:
        self._config = config
        self._config_changed_ns = _changed_ns(config)
        self._named = settings.files_named(config)
        self._due_s = -inf
        self._last = self._change_times()
        self._used = self._last

    def changed(self, now_s: float) -> bool:
        if now_s < self._due_s:
            return False
        self._due_s = now_s + _LOOK_S
        before = self._last
        self._last = self._change_times()
        if self._last != before or self._last == self._used:
            return False
        self._used = self._last
        return True

    def _change_times(self) -> list[int | None]:
        if (mark := _changed_ns(self._config)) != self._config_changed_ns:
            self._config_changed_ns = mark
            self._named = settings.files_named(self._config)
        return [mark, *map(_changed_ns, self._named)]


def _changed_ns(path: Path | str) -> int | None:
    try:
        return os.stat(path).st_ctime_ns  # a chmod changes it too
    except OSError:
        return None


def serve(config: Path) -> None:
    """Runs until a signal."""
    inbox = Inbox()
    systemd = Systemd()
    signals: list[int] = []

    def stop(number: int, _frame: object) -> None:
        signals.append(number)
        inbox.wake()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, stop)
    journal = events.Journal()
    log = BridgeLog(journal)
    files = _FileWatcher(config)
    given = _first_settings(config, log)
    log.info(f"trackerd {__version__} bridge started")
    bridge = Bridge(given, log, inbox, time.monotonic())
    systemd.tell("READY=1")
    try:
        while not signals:
            if files.changed(time.monotonic()):
                bridge = _reloaded(bridge, config, log, inbox)
            due_s = bridge.step(time.monotonic())
            systemd.tell("WATCHDOG=1")
            inbox.wait(due_s - time.monotonic())
    finally:
        bridge.close(time.monotonic())
        journal.close()


def _first_settings(config: Path, log: BridgeLog) -> Settings:
    try:
        load.load(config)
    except ConfigError as error:
        if not (saved := settings.alerts_alone(config)):
            raise
        log.error(f"{error}\nUntil that is fixed, the bridge sends only alerts.")
        return saved
    given = settings.read(config)
    if not given.mqtt and not given.alerts:
        raise ConfigError(
            f"{config} has neither `mqtt` nor `alerts`, so the bridge has nothing to do. "
            "docs/alerts.md shows both."
        )
    return given


def _reloaded(bridge: Bridge, config: Path, log: BridgeLog, inbox: Inbox) -> Bridge:
    try:
        given = settings.read(config)
    except ConfigError as error:
        log.error(f"{error}\nThe bridge keeps its old settings.")
        bridge.note_settings(refused=True)
        return bridge
    if given == bridge.settings:
        bridge.note_settings(refused=False)
        return bridge
    bridge.close(time.monotonic())
    log.info("the new settings are in use")
    return Bridge(given, log, inbox, time.monotonic())
