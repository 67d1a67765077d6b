"""Reads the anemometer, and holds the stow until the wind has stayed calm."""

from math import inf

from trackerd.config import schema
from trackerd.hardware.gpio import PulseCounter
from trackerd.safety.standing import Faults
from trackerd.sensing.analog import Analog
from trackerd.service.timer import Timer
from trackerd.storage.events import Log
from trackerd.storage.state import Keeper
from trackerd.text import duration

SAMPLE_S = 3.0  # a gust, as the WMO defines it
SILENT_WARNING = (
    "the anemometer has given no pulse for a day. If it has seized or its wire is cut, "
    "nothing will stow the array"
)
_GUST_HELD_S = 60
_SILENT_S = 86400


class WindGuard:
    def __init__(
        self, counter: PulseCounter | None, analog: Analog, keeper: Keeper, faults: Faults, log: Log
    ) -> None:
        self._counter = counter
        self._analog = analog
        self._keeper = keeper
        self._faults = faults
        self._log = log
        self._gust_s = -inf
        self._windy_s: float | None = None
        self._pulse_s: float | None = None
        self.speed_m_s: float | None = None
        self.gust_m_s: float | None = None
        self.cause = "a wind hold from before the restart"
        self.silent = False
        self.timer = Timer(at_once=True)

    def sample(self, config: schema.Wind | None, now_s: float) -> None:
        if config is None:
            self._keeper.update(wind_hold=False)
            self.timer.clear()
            return
        self.timer.set(now_s + SAMPLE_S)
        speed = self.speed_m_s = self._read_m_s(config.anemometer, now_s)
        gust = self.gust_m_s
        if speed is None or gust is None or speed >= gust or now_s - self._gust_s > _GUST_HELD_S:
            self.gust_m_s, self._gust_s = speed, now_s
        if speed is None or speed >= config.release_m_s or self._windy_s is None:
            self._windy_s = now_s
        if not self._keeper.state.wind_hold:
            if speed is None:
                self._keeper.update(wind_hold=True)
                self.cause = "no wind data"
            elif speed > config.stow_m_s:
                self._keeper.update(wind_hold=True)
                self.cause = f"wind of {speed:.1f} m/s, over {config.stow_m_s:g}"
        elif now_s - self._windy_s >= config.hold_s:
            self._keeper.update(wind_hold=False)

    def outlook(self, config: schema.Wind, now_s: float) -> str:
        if not self._keeper.state.wind_hold:
            return f"stows over {config.stow_m_s:g} m/s"
        left_s = config.hold_s - (now_s - (self._windy_s or now_s))
        return f"releases after {duration(max(left_s, 0))} more under {config.release_m_s:g} m/s"

    def _read_m_s(
        self, meter: schema.PulseAnemometer | schema.AnalogAnemometer, now_s: float
    ) -> float | None:
        if isinstance(meter, schema.PulseAnemometer):
            rate_hz = self._counter.rate_hz() if self._counter else 0.0
            if rate_hz or self._pulse_s is None:
                self._pulse_s, self.silent = now_s, False
            elif now_s - self._pulse_s > _SILENT_S and not self.silent:
                self.silent = True
                self._log.warning(SILENT_WARNING)
            return rate_hz * meter.m_s_per_hz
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
