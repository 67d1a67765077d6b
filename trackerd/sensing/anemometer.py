"""The wind's speed, from a reed switch, a voltage or the network. None is a lost sensor."""

from collections.abc import Mapping

from trackerd.config import meters
from trackerd.hardware.pulses import PulseCounter
from trackerd.safety.active_faults import Faults
from trackerd.sensing.analog import Analog
from trackerd.sensing.shared_wind import SharedWind


class Anemometer:
    """Reads whichever kind the config names."""

    def __init__(
        self, counters: Mapping[int, PulseCounter], analog: Analog, faults: Faults, now_s: float
    ) -> None:
        self._counters = counters
        self._analog = analog
        self._faults = faults
        self.shared = SharedWind(now_s)

    @property
    def lost(self) -> bool:
        return self._faults.has("wind_sensor")

    def read_m_s(self, meter: meters.Anemometer, now_s: float) -> float | None:
        if isinstance(meter, meters.PulseAnemometer):
            return self._counted_m_s(meter)
        if isinstance(meter, meters.AnalogAnemometer):
            return self._analog_m_s(meter)
        return self._shared_m_s(meter, now_s)

    def _counted_m_s(self, meter: meters.PulseAnemometer) -> float:
        counter = self._counters[meter.pin]
        counter.set_debounce(meter.debounce_s)  # a reload may have changed it
        return counter.rate_hz() * meter.m_s_per_hz

    def _analog_m_s(self, meter: meters.AnalogAnemometer) -> float | None:
        volts = self._analog.volts(meter.input)
        if meter.zero_v and volts is not None and volts < meter.zero_v / 2:
            volts = self._analog.volts(meter.input)  # an ADC that resets reads 0 V once
        if volts is None:
            self._faults.report("wind_sensor", "", "its ADC does not answer. Check the ADC's wires")
        elif meter.zero_v and volts < meter.zero_v / 2:
            detail = f"it gives {volts:.2f} V, where still air gives {meter.zero_v:g} V"
            self._faults.report("wind_sensor", "", f"{detail}. Check its supply and wires")
        elif self._faults.recover("wind_sensor"):
            return max(volts - meter.zero_v, 0.0) * meter.m_s_per_v
        return None

    def _shared_m_s(self, meter: meters.TopicAnemometer, now_s: float) -> float | None:
        cause = self.shared.why_missing(meter, now_s)
        if not cause:
            return self.shared.speed_m_s if self._faults.recover("wind_sensor") else None
        self._faults.report_cause("wind_sensor", "", cause)
        return None
