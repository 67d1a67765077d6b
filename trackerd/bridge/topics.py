"""The MQTT topics: state and wind go out, and commands and wind come in."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable
from math import inf
from typing import Any

from paho.mqtt.client import MQTTMessage
from paho.mqtt.subscribeoptions import SubscribeOptions

from trackerd.bridge import discovery, wind_message
from trackerd.bridge.alert_policy import Status
from trackerd.bridge.broker import Broker
from trackerd.bridge.journal import BridgeLog
from trackerd.bridge.poller import Poller
from trackerd.bridge.settings import Settings
from trackerd.config.meters import TopicAnemometer
from trackerd.config.network import Mqtt
from trackerd.errors import TrackerError

_REQUESTS: dict[str, dict[str, Any]] = {word: {"command": word} for word in discovery.BUTTONS}
_REQUESTS["steep"] = {"command": "stow", "steep": True}
_MOST_COMMANDS = 4
_GAP_S = 0.5  # between deliveries, so that a flood reaches neither the daemon nor its card
_FRESH_S = 10


class Topics:
    """`_receive` runs on the broker's thread and only stores what comes. `deliver` acts on it."""

    def __init__(
        self, settings: Settings, section: Mqtt, log: BridgeLog, wake: Callable[[], None]
    ) -> None:
        self._settings = settings
        self._topic = section.topic
        self._log = log
        self._wake = wake
        self._discovery = discovery.payload(section, settings.parts)
        self._lock = threading.Lock()
        self._commands: deque[tuple[str, float]] = deque(maxlen=_MOST_COMMANDS)
        self._gust: tuple[float, float] | None = None  # the strongest wind not yet delivered
        self._wind_problem: str | None = None  # why the last message could not be used
        self._announcement: list[dict[str, Any]] = []
        self._published: Status | None = None
        self._next_delivery_s = -inf
        self.broker = Broker(section, settings.password, log)
        topics = {
            discovery.BIRTH_TOPIC: SubscribeOptions(),
            discovery.topic(section.topic): SubscribeOptions(noLocal=True),
            # Else a retained command would lose its mark on the way to a live subscriber.
            f"{section.topic}/command": SubscribeOptions(retainAsPublished=True),
        }
        if settings.shared_wind:
            topics[settings.shared_wind.topic] = SubscribeOptions()
        self.broker.start(topics, self._receive, self._announce)

    @property
    def due_s(self) -> float:
        has_work = self._commands or self._gust or self._wind_problem or self._announcement
        return self._next_delivery_s if has_work else inf

    def deliver(self, poller: Poller, now_s: float) -> None:
        """Passes on what has been received: the strongest wind, and one command."""
        if now_s < self.due_s:
            return
        self._next_delivery_s = now_s + _GAP_S
        with self._lock:
            gust = self._gust
            self._gust = None
            wind_problem = self._wind_problem
            self._wind_problem = None
            command = self._commands.popleft() if self._commands else None
            announcement = self._announcement
            self._announcement = []
        if gust and time.monotonic() - gust[1] < _FRESH_S:
            self._pass_wind(poller, m_s=gust[0])
        elif wind_problem:
            self._pass_wind(poller, problem=wind_problem)
        if command:
            self._run_command(poller, *command)
        for payload in announcement:
            self.broker.publish(discovery.topic(self._topic), json.dumps(payload), retain=True)
            self._published = None
            poller.renew_at_once()

    def publish(self, status: Status, wind_m_s: float | None) -> None:
        if wind_m_s is not None:
            self.broker.publish(f"{self._topic}/wind", f"{wind_m_s:.2f}")
        if status is not self._published:
            self._published = status
            self.broker.publish(f"{self._topic}/state", json.dumps(status), retain=True)
            availability = "online" if status["running"] else "offline"
            self.broker.publish(f"{self._topic}/availability", availability, retain=True)

    def close(self) -> None:
        self.broker.close()

    def _pass_wind(self, poller: Poller, **arguments: Any) -> None:
        try:
            poller.ask("wind", **arguments)
            poller.poll_at_once()
        except TrackerError:
            self._log.warn_seldom("the daemon did not accept the wind speed. See `trackerd status`")

    def _run_command(self, poller: Poller, word: str, received_s: float) -> None:
        if time.monotonic() - received_s > _FRESH_S:
            self._log.warning(
                f"{word} from mqtt: dropped, because the daemon did not take it within {_FRESH_S} s"
            )
            return
        try:
            reply = poller.ask(**_REQUESTS[word], source="mqtt")
            self._log.info(f"{word} from mqtt: {reply['message']}")
        except TrackerError as error:
            self._log.warning(f"{word} from mqtt: {error}")
        poller.renew_at_once()

    def _receive(self, message: MQTTMessage) -> None:
        topic = message.topic
        meter = self._settings.shared_wind
        content = message.payload.decode(errors="replace").strip()
        if topic == f"{self._topic}/command":
            self._receive_command(content.lower(), message.retain)
        elif topic == discovery.topic(self._topic):
            if message.retain and (removal := discovery.removal(content, self._discovery)):
                self._announce(removal)
        elif topic == discovery.BIRTH_TOPIC:
            if content == "online":
                self._announce()
        elif meter and topic == meter.topic and not message.retain:
            self._receive_wind(content, meter)

    def _receive_command(self, word: str, retained: bool) -> None:
        if not (self._settings.mqtt and self._settings.mqtt.commands):
            self._log.warn_seldom("ignored a command from mqtt: mqtt.commands is false")
        elif retained:
            self._log.warn_seldom("ignored a retained command from mqtt")
        elif word not in _REQUESTS:
            self._log.warn_seldom(f"ignored a command from mqtt that is not {', '.join(_REQUESTS)}")
        else:
            with self._lock:
                was_idle = not self._commands
                self._commands.append((word, time.monotonic()))
            if was_idle:
                self._wake()

    def _receive_wind(self, content: str, meter: TopicAnemometer) -> None:
        try:
            speed_m_s = wind_message.speed_m_s(content, meter)
        except wind_message.UnusableError as error:
            # Some stations mix wind and other messages, so this matters only if no wind comes.
            with self._lock:
                self._wind_problem = str(error)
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
