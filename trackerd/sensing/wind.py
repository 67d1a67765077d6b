"""Compares the wind with each speed in the config, from the first gust until it has stayed calm."""

from math import inf
from typing import NamedTuple

from trackerd.config import meters
from trackerd.safety.notices import Notice
from trackerd.sensing.anemometer import Anemometer
from trackerd.sensing.stuck_wind import StuckWind
from trackerd.service.timer import Timer
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore
from trackerd.text import duration

SAMPLE_S = 3.0  # a gust, as the WMO defines it
_GUST_HELD_S = 60
_LIMIT_RELEASE_SHARE = 0.8


class _Threshold(NamedTuple):
    """A wind speed with its hysteresis."""

    over_m_s: float
    release_m_s: float
    hold_s: float


def _stow_threshold(config: meters.Wind) -> _Threshold:
    return _Threshold(config.stow_m_s, config.release_m_s, config.hold_s)


def _steep_threshold(config: meters.Wind) -> _Threshold:
    over_m_s = config.steep_m_s or config.stow_m_s
    return _Threshold(over_m_s, over_m_s - config.stow_m_s + config.release_m_s, config.hold_s)


def _limit_threshold(limit: meters.WindLimit) -> _Threshold:
    release_m_s = limit.release_m_s or _LIMIT_RELEASE_SHARE * limit.above_m_s
    return _Threshold(limit.above_m_s, release_m_s, limit.hold_s)


class _Latch:
    """One flag in the saved state, which a gust sets and a calm period clears."""

    def __init__(self, store: StateStore, flag: str) -> None:
        self._store = store
        self._flag = flag
        self._windy_s: float | None = None

    @property
    def is_set(self) -> bool:
        return bool(getattr(self._store.state, self._flag))

    def judge(self, threshold: _Threshold, speed_m_s: float | None, now_s: float) -> None:
        """No reading is not calm. After a restart, the calm period begins again."""
        if speed_m_s is None or speed_m_s >= threshold.release_m_s or self._windy_s is None:
            self._windy_s = now_s
        if speed_m_s is not None and speed_m_s > threshold.over_m_s:
            self._store.update(**{self._flag: True})
        elif now_s - self._windy_s >= threshold.hold_s:
            self.clear()

    def clear(self) -> None:
        if self.is_set:
            self._store.update(**{self._flag: False})

    def outlook(self, threshold: _Threshold, now_s: float) -> str:
        left_s = max(threshold.hold_s - (now_s - (self._windy_s or now_s)), 0)
        return f"after {duration(left_s)} more under {threshold.release_m_s:g} m/s"


class WindGuard:
    """Samples the wind, and sets and clears the wind's flags in the saved state."""

    def __init__(self, anemometer: Anemometer, store: StateStore, log: Log) -> None:
        self.anemometer = anemometer
        self._store = store
        self._log = log
        self._stuck = StuckWind(store, log)
        self._stow = _Latch(store, "wind_hold")
        self._steep = _Latch(store, "wind_over_steep")
        self._limit = _Latch(store, "wind_limited")
        self._gust_s = -inf
        self._cause = "a wind from before the restart"
        self._steep_is_allowed = False
        self.speed_m_s: float | None = None
        self.gust_m_s: float | None = None
        self.timer = Timer(at_once=True)

    @property
    def stow_cause(self) -> str | None:
        """Why the array must stow. `stow --steep` holds up to a speed of its own."""
        state = self._store.state
        if state.manual_purpose == "steep" and self._steep_is_allowed:
            return None
        return self._cause if state.wind_hold else None

    def notices(self) -> list[Notice]:
        return [notice] if (notice := self._stuck.notice) else []

    def sample(self, config: meters.Wind | None, now_s: float) -> None:
        if config is None:
            for latch in (self._stow, self._steep, self._limit):
                latch.clear()
            self._stuck.reset()
            self.timer.clear()
            return
        self.timer.set(now_s + SAMPLE_S)
        self._read(config.anemometer, now_s)
        # A wind that cannot be measured counts as over every threshold.
        if self.anemometer.lost:
            self._judge(config, inf, "no wind data", now_s)
        elif config.stow_if_stuck and self._stuck.notice:
            self._judge(config, inf, "a wind reading that is stuck", now_s)
        else:
            self._judge(config, self.speed_m_s, None, now_s)

    def age_s(self, now_s: float) -> float | None:
        return now_s - (self.timer.due_s - SAMPLE_S) if abs(self.timer.due_s) < inf else None

    def outlook(self, config: meters.Wind, now_s: float) -> str:
        if self._store.state.manual_purpose == "steep" and config.steep_m_s:
            if self.stow_cause:
                return f"goes steep {self._steep.outlook(_steep_threshold(config), now_s)}"
            return f"while steep, stows over {config.steep_m_s:g} m/s"
        if self._stow.is_set:
            return f"releases {self._stow.outlook(_stow_threshold(config), now_s)}"
        stows = f"stows over {config.stow_m_s:g} m/s"
        if not (limit := config.limit):
            return stows
        if self._limit.is_set:
            return f"{stows}; the limit ends {self._limit.outlook(_limit_threshold(limit), now_s)}"
        return f"{stows}; limited to {limit.max_deg:g}° over {limit.above_m_s:g} m/s"

    def _read(self, meter: meters.Anemometer, now_s: float) -> None:
        speed = self.anemometer.read_m_s(meter, now_s)
        self.speed_m_s = speed
        gust = self.gust_m_s
        if speed is None or gust is None or speed >= gust or now_s - self._gust_s > _GUST_HELD_S:
            self.gust_m_s = speed
            self._gust_s = now_s
        if speed is not None:
            self._stuck.judge(speed, now_s, shared=isinstance(meter, meters.TopicAnemometer))

    def _judge(
        self, config: meters.Wind, speed_m_s: float | None, cause: str | None, now_s: float
    ) -> None:
        before = self._store.state
        self._stow.judge(_stow_threshold(config), speed_m_s, now_s)
        self._steep.judge(_steep_threshold(config), speed_m_s, now_s)
        if config.limit:
            self._limit.judge(_limit_threshold(config.limit), speed_m_s, now_s)
        else:
            self._limit.clear()
        state = self._store.state
        self._steep_is_allowed = config.steep_m_s is not None and not state.wind_over_steep
        if state.wind_hold and not before.wind_hold:
            self._cause = cause or f"wind of {speed_m_s:.1f} m/s, over {config.stow_m_s:g} m/s"
        elif state.wind_over_steep and not before.wind_over_steep and config.steep_m_s:
            self._cause = cause or f"wind of {speed_m_s:.1f} m/s, over {config.steep_m_s:g} m/s"
        if state.wind_limited != before.wind_limited:
            self._log.info(f"the wind limit {'began' if state.wind_limited else 'ended'}")
