"""The wind's speed, from a reed, a voltage or the network. None is a lost sensor."""

from collections.abc import Mapping

from trackerd.config import meters
from trackerd.hardware.pulses import PulseCounter
from trackerd.safety.notices import Notice
from trackerd.safety.standing import Faults
from trackerd.sensing.analog import Analog
from trackerd.storage.events import Log
from trackerd.text import duration

SILENT_WARNING = (
    "the anemometer has given no pulse for a day. If it has seized or its wire is cut, "
    "nothing will stow the array"
)
_SILENT_S = 86400


class Anemometer:
    """Reads whichever kind the config names."""

    def __init__(
        self,
        counters: Mapping[int, PulseCounter],
        analog: Analog,
        faults: Faults,
        now_s: float,
        log: Log,
    ) -> None:
        self._counters = counters
        self._analog = analog
        self._faults = faults
        self._log = log
        self._heard_s = now_s  # the last pulse or message
        self._received_m_s: float | None = None
        self.silent = False

    @property
    def lost(self) -> bool:
        return self._faults.has("wind_sensor")

    def notices(self) -> list[Notice]:
        title, _, advice = SILENT_WARNING.partition(". ")
        return [Notice("wind_unchanged", title, advice)] if self.silent else []

    def receive(self, speed_m_s: float, now_s: float) -> None:
        self._received_m_s, self._heard_s = speed_m_s, now_s

    def read_m_s(self, meter: meters.Anemometer, now_s: float) -> float | None:
        if isinstance(meter, meters.PulseAnemometer):
            return self._counted_m_s(meter, now_s)
        if isinstance(meter, meters.AnalogAnemometer):
            return self._analog_m_s(meter)
        return self._shared_m_s(meter, now_s)

    def _counted_m_s(self, meter: meters.PulseAnemometer, now_s: float) -> float:
        counter = self._counters[meter.pin]
        counter.debounce_s = meter.debounce_s  # a reload may have changed it
        rate_hz = counter.rate_hz()
        if rate_hz:
            self._heard_s, self.silent = now_s, False
        elif now_s - self._heard_s > _SILENT_S and not self.silent:
            self.silent = True
            self._log.warning(SILENT_WARNING)
        return rate_hz * meter.m_s_per_hz

    def _analog_m_s(self, meter: meters.AnalogAnemometer) -> float | None:
        volts = self._analog.volts(meter.input)
        if meter.zero_v and volts is not None and volts < meter.zero_v / 2:
            volts = self._analog.volts(meter.input)  # an ADC that resets reads 0 V once
        if volts is None:
            self._faults.report("wind_sensor", "", "its ADC does not answer")
        elif meter.zero_v and volts < meter.zero_v / 2:
            detail = f"{volts:.2f} V, where still air gives {meter.zero_v:g}"
            self._faults.report("wind_sensor", "", detail)
        elif self._faults.recover("wind_sensor"):
            return max(volts - meter.zero_v, 0.0) * meter.m_s_per_v
        return None

    def _shared_m_s(self, meter: meters.TopicAnemometer, now_s: float) -> float | None:
        """At a start, the first value has one time-out in which to come."""
        if now_s - self._heard_s > meter.timeout_s:
            detail = (
                f"nothing has come on {meter.topic} for {duration(meter.timeout_s)}, "
                "so the bridge, the broker or the sender may be down"
            )
            self._faults.report("wind_sensor", "", detail)
            return None
        return self._received_m_s if self._faults.recover("wind_sensor") else None
