"""Keeps one connection to the broker, on a thread of its own, and says why when it cannot."""

import ssl
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from trackerd.bridge import discovery
from trackerd.bridge.journal import BridgeLog
from trackerd.bridge.settings import tls_context
from trackerd.config.network import Mqtt

_KEEPALIVE_S = 15
_LAST_PAUSE_S = 8  # well within a wind topic's time-out
_DROPS = 3  # so many lost connections in a short time have a lasting cause
_DROPS_WITHIN_S = 60
_MOST_PACKET_BYTES = 65_536  # the broker keeps back anything larger
_SAME_TOPIC = "Two trackers with the same mqtt.topic disconnect each other, so give each its own"
_ADVICE = {
    "Not authorized": "Check mqtt.username and mqtt.password_file",
    "Bad user name or password": "Check mqtt.username and mqtt.password_file",
    "Unsupported protocol version": "The broker must support MQTT 5",
    "Session taken over": _SAME_TOPIC,
}


class Broker:
    """Everything goes at QoS 0 in a clean session, so nothing stale is kept at either end."""

    def __init__(self, section: Mqtt, password: str | None, log: BridgeLog) -> None:
        self._host = section.host
        self._port = section.port or (8883 if section.tls else 1883)
        self._availability = f"{section.topic}/availability"
        self._log = log
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._stay_connected, name="broker", daemon=True)
        self._refusal: str | None = None
        self._dropped_s: deque[float] = deque(maxlen=_DROPS)
        self._failure: str | None = None  # why the last connection ended, or could not be made
        self._subscription_problem: str | None = None
        self.connected = False
        client = Client(
            CallbackAPIVersion.VERSION2,
            discovery.device_id(section.topic),
            protocol=MQTTProtocolVersion.MQTTv5,
        )
        self._client = client
        if section.username:
            client.username_pw_set(section.username, password)
        if context := tls_context(section):
            client.tls_set_context(context)
        client.will_set(self._availability, "offline", retain=True)
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_subscribe = self._on_subscribe
        # With this set, paho leaves all writing to the thread in its loop, as TLS needs.
        client.on_socket_register_write = lambda *_: None

    @property
    def problem(self) -> str | None:
        # Mosquitto 2.0 gives no reason when a second client takes over this one's ID.
        drops_s = self._dropped_s
        if len(drops_s) == _DROPS and time.monotonic() - drops_s[0] < _DROPS_WITHIN_S:
            return f"the broker at {self._host} keeps closing the connection. {_SAME_TOPIC}"
        return self._subscription_problem if self.connected else self._failure

    def start(
        self,
        topics: Mapping[str, SubscribeOptions],
        on_message: Callable[[MQTTMessage], None],
        on_joined: Callable[[], None],
    ) -> None:
        """Both functions are called on the broker's thread."""
        self._topics = topics
        self._on_joined = on_joined
        self._client.on_message = lambda _client, _data, message: on_message(message)
        self._thread.start()

    def publish(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """With no connection, the message is dropped."""
        if self.connected:
            self._client.publish(topic, payload, retain=retain)

    def close(self) -> None:
        self._closing.set()
        if self.connected:
            self.publish(self._availability, "offline", retain=True)  # a clean end sends no will
            self._client.disconnect()
        self._thread.join(3)

    def _stay_connected(self) -> None:
        pause_s = 1
        while not self._closing.is_set():
            why = self._run_connection()
            pause_s = 1 if self.connected else min(2 * pause_s, _LAST_PAUSE_S)
            self._failure = f"no connection to the broker at {self._host} port {self._port}: {why}"
            if self.connected:
                self._dropped_s.append(time.monotonic())
            self.connected = False
            if not self._closing.is_set():
                self._log.warn_seldom(self.problem or self._failure)
            self._closing.wait(pause_s)

    def _run_connection(self) -> str:
        """Lasts as long as the connection, and returns why that ended."""
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call, unused-ignore]
        limits.MaximumPacketSize = _MOST_PACKET_BYTES
        self._refusal = None
        try:
            self._client.connect(
                self._host, self._port, _KEEPALIVE_S, clean_start=True, properties=limits
            )
            while self._client.loop(_KEEPALIVE_S / 3) == MQTTErrorCode.MQTT_ERR_SUCCESS:
                pass
        except ssl.SSLCertVerificationError as error:
            why = error.verify_message.rstrip(".")
            return f"its certificate is refused: {why}. Check mqtt.host, mqtt.ca_file and the date"
        except OSError as error:
            return f"{error.strerror or 'timed out'}. Check mqtt.host, mqtt.port and mqtt.tls"
        except Exception as error:  # paho raises many kinds at a peer that is no broker
            return f"{type(error).__name__}. Check mqtt.host, mqtt.port and mqtt.tls"
        if self._refusal:
            return f"it says {self._refusal!r}. {_ADVICE.get(self._refusal, 'See its log')}"
        if self.connected:
            return "the connection was lost"
        return "it gave no answer in MQTT 5. Check mqtt.port and mqtt.tls"

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, code: ReasonCode, _: Any
    ) -> None:
        if code.is_failure:
            self._refusal = str(code)
        elif self._closing.is_set():
            client.disconnect()
        else:
            self._subscription_problem = None
            client.subscribe(list(self._topics.items()))
            self.connected = True
            self._log.info(f"connected to the broker at {self._host} port {self._port}")
            self._on_joined()

    def _on_disconnect(
        self, _client: Any, _data: Any, flags: Any, code: ReasonCode, _: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server and code.is_failure:
            self._refusal = str(code)

    def _on_subscribe(self, _client: Any, _data: Any, _mid: int, codes: list[Any], _: Any) -> None:
        for topic, code in zip(self._topics, codes, strict=False):
            if code.is_failure:
                self._subscription_problem = f"the broker will not let this user read {topic}"
                self._log.warn_seldom(self._subscription_problem)
