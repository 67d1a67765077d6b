"""The bridge's loop, its signals, and its change-over to a new config."""

import os
import signal
import time
from math import inf
from pathlib import Path

from trackerd import __version__
from trackerd.bridge import settings
from trackerd.bridge.alerts import Alerter
from trackerd.bridge.journal import Notes
from trackerd.bridge.relay import Relay
from trackerd.bridge.settings import Settings
from trackerd.bridge.tracker import Tracker
from trackerd.config import load
from trackerd.errors import ConfigError
from trackerd.service.inbox import Inbox
from trackerd.service.notify import Systemd
from trackerd.storage import events

_LOOK_S = 2  # between looks at the files, which is also how long an edit must have rested


class Bridge:
    """The daemon's poller, the relay and the alerter, for one set of settings."""

    def __init__(self, given: Settings, notes: Notes, inbox: Inbox, now_s: float) -> None:
        self.settings = given
        self._notes = notes
        self._tracker = Tracker(given.places)
        self._alerter = given.alerts and Alerter(given, given.alerts.after_s, notes, now_s)
        self._relay = given.mqtt and Relay(given, given.mqtt, notes, inbox.wake)
        for warning in settings.exposures(given):
            notes.log.warning(warning)

    def step(self, now_s: float) -> float:
        """Returns when it next has something to do."""
        if self._relay:
            self._relay.deliver(self._tracker, now_s)
        if now_s >= self._tracker.due_s:
            wind_m_s = self._tracker.poll(now_s)
            if not self._tracker.status["running"]:
                self._notes.seldom(self._tracker.status["verdict"])
            if self._relay:
                self._relay.publish(self._tracker.status, wind_m_s)
            if self._alerter:
                self._alerter.step(self._tracker.status, now_s)
        return min(self._tracker.due_s, self._relay.due_s if self._relay else inf)

    def close(self, now_s: float) -> None:
        if self._relay:
            self._relay.close()
        if self._alerter:
            self._alerter.close(now_s)


class _Files:
    """Notices an edit, since `trackerd reload` speaks only to the daemon."""

    def __init__(self, config: Path) -> None:
        self._config = config
        self._config_mark = _mark(config)
        self._named = settings.files_named(config)
        self._due_s = -inf
        self._used = self._last = self._marks()

    def changed(self, now_s: float) -> bool:
        if now_s < self._due_s:
            return False
        self._due_s = now_s + _LOOK_S
        before, self._last = self._last, self._marks()
        if self._last != before or self._last == self._used:
            return False
        self._used = self._last
        return True

    def _marks(self) -> list[int | None]:
        if (mark := _mark(self._config)) != self._config_mark:
            self._config_mark, self._named = mark, settings.files_named(self._config)
        return [mark, *map(_mark, self._named)]


def _mark(path: Path | str) -> int | None:
    try:
        return os.stat(path).st_ctime_ns  # a chmod changes it too
    except OSError:
        return None


def serve(config: Path) -> None:
    """Runs until a signal."""
    inbox, signals, systemd = Inbox(), list[int](), Systemd()

    def stop(number: int, _frame: object) -> None:
        signals.append(number)
        inbox.wake()

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, stop)
    journal = events.Journal()
    notes, files = Notes(journal), _Files(config)
    given = _first_settings(config, notes)
    notes.log.info(f"trackerd {__version__} bridge started")
    bridge = Bridge(given, notes, inbox, time.monotonic())
    systemd.tell("READY=1")
    try:
        while not signals:
            if files.changed(time.monotonic()):
                bridge = _changed_over(bridge, config, notes, inbox)
            due_s = bridge.step(time.monotonic())
            systemd.tell("WATCHDOG=1")
            inbox.wait(due_s - time.monotonic())
    finally:
        bridge.close(time.monotonic())
        journal.close()


def _first_settings(config: Path, notes: Notes) -> Settings:
    try:
        load.load(config)
    except ConfigError as error:
        if not (saved := settings.alerts_alone(config)):
            raise
        notes.log.error(f"{error}\nUntil that is mended, the bridge sends only alerts.")
        return saved
    given = settings.read(config)
    if not given.mqtt and not given.alerts:
        raise ConfigError(
            f"{config} has neither `mqtt` nor `alerts`, so the bridge has nothing to do. "
            "docs/alerts.md shows both."
        )
    return given


def _changed_over(bridge: Bridge, config: Path, notes: Notes, inbox: Inbox) -> Bridge:
    try:
        given = settings.read(config)
    except ConfigError as error:
        notes.log.error(f"{error}\nThe bridge goes on with its old settings.")
        return bridge
    if given == bridge.settings:
        return bridge
    bridge.close(time.monotonic())
    notes.log.info("the new settings are in use")
    return Bridge(given, notes, inbox, time.monotonic())
