"""The MQTT topics: state and wind go out, and commands and wind come in."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from math import inf, nan
from typing import Any

from paho.mqtt.client import MQTTMessage
from paho.mqtt.subscribeoptions import SubscribeOptions

from trackerd.bridge import discovery
from trackerd.bridge.broker import Broker
from trackerd.bridge.journal import Notes
from trackerd.bridge.settings import Settings
from trackerd.bridge.tracker import Tracker
from trackerd.bridge.watch import Status
from trackerd.config.network import Mqtt
from trackerd.errors import TrackerError

_REQUESTS: dict[str, dict[str, Any]] = {word: {"command": word} for word in discovery.BUTTONS}
_REQUESTS["steep"] = {"command": "stow", "steep": True}
_MOST_WIND_M_S = 120
_MOST_COMMANDS = 4
_GAP_S = 0.5  # between deliveries, so that a flood reaches neither the daemon nor its card
_FRESH_S = 10


class Relay:
    """`_hear` runs on the broker's thread and only takes notes. `deliver` acts on them."""

    def __init__(
        self, settings: Settings, section: Mqtt, notes: Notes, wake: Callable[[], None]
    ) -> None:
        self._settings = settings
        self._topic = section.topic
        self._notes = notes
        self._wake = wake
        self._discovery = discovery.payload(section, settings.parts)
        self._lock = threading.Lock()
        self._commands: deque[tuple[str, float]] = deque(maxlen=_MOST_COMMANDS)
        self._gust: tuple[float, float] | None = None  # the strongest wind not yet delivered
        self._announcement: list[dict[str, Any]] = []
        self._published: Status | None = None
        self._rested_s = -inf
        self._broker = Broker(section, settings.password, notes)
        topics = {
            discovery.BIRTH_TOPIC: SubscribeOptions(),
            discovery.topic(section.topic): SubscribeOptions(noLocal=True),
            # Else a retained command would lose its mark on the way to a live subscriber.
            f"{section.topic}/command": SubscribeOptions(retainAsPublished=True),
        }
        if settings.wind_topic:
            topics[settings.wind_topic] = SubscribeOptions()
        self._broker.start(topics, self._hear, self._announce)

    @property
    def due_s(self) -> float:
        return self._rested_s if self._commands or self._gust or self._announcement else inf

    def deliver(self, tracker: Tracker, now_s: float) -> None:
        """Passes on what has been heard: the strongest wind, and one command."""
        if now_s < self.due_s:
            return
        self._rested_s = now_s + _GAP_S
        with self._lock:
            gust, self._gust = self._gust, None
            command = self._commands.popleft() if self._commands else None
            announcement, self._announcement = self._announcement, []
        if gust and time.monotonic() - gust[1] < _FRESH_S:
            try:
                tracker.ask("wind", m_s=gust[0])
                tracker.poll_at_once()
            except TrackerError:
                self._notes.seldom("the daemon did not take the wind. See `trackerd status`")
        if command:
            self._obey(tracker, *command)
        for payload in announcement:
            self._broker.publish(discovery.topic(self._topic), json.dumps(payload), retain=True)
            self._published = None
            tracker.renew_at_once()

    def publish(self, status: Status, wind_m_s: float | None) -> None:
        if wind_m_s is not None:
            self._broker.publish(f"{self._topic}/wind", f"{wind_m_s:.2f}")
        if status is not self._published:
            self._published = status
            self._broker.publish(f"{self._topic}/state", json.dumps(status), retain=True)
            availability = "online" if status["running"] else "offline"
            self._broker.publish(f"{self._topic}/availability", availability, retain=True)

    def close(self) -> None:
        self._broker.close()

    def _obey(self, tracker: Tracker, word: str, heard_s: float) -> None:
        if time.monotonic() - heard_s > _FRESH_S:
            self._notes.log.warning(f"{word} from mqtt: dropped, since the daemon was too slow")
            return
        try:
            reply = tracker.ask(**_REQUESTS[word], source="mqtt")
            self._notes.log.info(f"{word} from mqtt: {reply['message']}")
        except TrackerError as error:
            self._notes.log.warning(f"{word} from mqtt: {error}")
        tracker.renew_at_once()

    def _hear(self, message: MQTTMessage) -> None:
        topic = message.topic
        content = message.payload.decode(errors="replace").strip()
        if topic == f"{self._topic}/command":
            self._hear_command(content.lower(), message.retain)
        elif topic == discovery.topic(self._topic):
            if message.retain and (removal := discovery.removal(content, self._discovery)):
                self._announce(removal)
        elif topic == discovery.BIRTH_TOPIC:
            if content == "online":
                self._announce()
        elif topic == self._settings.wind_topic and not message.retain:
            self._hear_wind(content)

    def _hear_command(self, word: str, retained: bool) -> None:
        if not (self._settings.mqtt and self._settings.mqtt.commands):
            self._notes.seldom("ignored a command from mqtt: mqtt.commands is false")
        elif retained:
            self._notes.seldom("ignored a retained command from mqtt")
        elif word not in _REQUESTS:
            self._notes.seldom(f"ignored a command from mqtt that is not {', '.join(_REQUESTS)}")
        else:
            with self._lock:
                was_idle = not self._commands
                self._commands.append((word, time.monotonic()))
            if was_idle:
                self._wake()

    def _hear_wind(self, content: str) -> None:
        speed_m_s = nan
        with suppress(ValueError):
            speed_m_s = float(content)
        if not 0 <= speed_m_s <= _MOST_WIND_M_S:
            self._notes.seldom(f"ignored wind that is not a bare 0 to {_MOST_WIND_M_S}, in m/s")
            return
        with self._lock:
            before = self._gust
            self._gust = (max(speed_m_s, before[0] if before else 0), time.monotonic())
        if not before:
            self._wake()

    def _announce(self, removal: dict[str, Any] | None = None) -> None:
        with self._lock:
            if removal:
                self._announcement = [removal, self._discovery]
            elif not self._announcement:
                self._announcement = [self._discovery]
        self._wake()
