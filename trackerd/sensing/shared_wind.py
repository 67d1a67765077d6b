"""The wind that the bridge passes on from MQTT, and the reason when there is none."""

from math import inf

from trackerd.config.meters import TopicAnemometer
from trackerd.text import duration

_PROBLEM_KEPT_S = 900  # longer than the interval of a slow station
_PROBLEM_RENEWED_S = 60  # so that mixed messages cannot fill the event log


class SharedWind:
    """The last value and its timing. After a start, the first value has one time-out to come."""

    def __init__(self, now_s: float) -> None:
        self.speed_m_s: float | None = None
        self._received_s = now_s
        self._interval_s = 0.0  # between the last two values
        self._problem = ""
        self._problem_s = -inf

    def receive(self, speed_m_s: float, now_s: float) -> None:
        if self.speed_m_s is not None:
            self._interval_s = now_s - self._received_s
        self.speed_m_s = speed_m_s
        self._received_s = now_s
        self._problem_s = -inf

    def receive_unusable(self, problem: str, now_s: float) -> None:
        if now_s - self._problem_s > _PROBLEM_RENEWED_S:
            self._problem = problem
            self._problem_s = now_s

    def why_missing(self, meter: TopicAnemometer, now_s: float) -> str | None:
        """The cause and its remedy, or None while the last value is recent enough."""
        silent_s = now_s - self._received_s
        if silent_s <= meter.timeout_s:
            return None
        if meter.timeout_s < self._interval_s and silent_s < 2 * self._interval_s:
            return (
                f"the last two values on {meter.topic} came {duration(self._interval_s)} apart, "
                f"and timeout_s is {meter.timeout_s:g} s. Make the station publish more often, "
                "or raise wind.anemometer.timeout_s to twice its interval"
            )
        if now_s - self._problem_s < _PROBLEM_KEPT_S:
            return f"messages come on {meter.topic}, but {self._problem}"
        return (
            f"nothing has come on {meter.topic} for {duration(meter.timeout_s)}. Check the topic's "
            "name, that the station publishes more often than that, and the bridge's connection"
        )
