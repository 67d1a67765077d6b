"""Holds the stow from the first strong gust until the wind has stayed calm."""

from math import inf

from trackerd.config import meters
from trackerd.sensing.anemometer import Anemometer
from trackerd.service.timer import Timer
from trackerd.storage.state import Keeper
from trackerd.text import duration

SAMPLE_S = 3.0  # a gust, as the WMO defines it
_GUST_HELD_S = 60


class WindGuard:
    """Samples the wind, and sets and lifts `wind_hold` in the state."""

    def __init__(self, anemometer: Anemometer, keeper: Keeper) -> None:
        self.anemometer = anemometer
        self._keeper = keeper
        self._gust_s = -inf
        self._windy_s: float | None = None
        self.speed_m_s: float | None = None
        self.gust_m_s: float | None = None
        self.cause = "a wind hold from before the restart"
        self.timer = Timer(at_once=True)

    def sample(self, config: meters.Wind | None, now_s: float) -> None:
        if config is None:
            self._keeper.update(wind_hold=False)
            self.timer.clear()
            return
        self.timer.set(now_s + SAMPLE_S)
        speed = self.speed_m_s = self.anemometer.read_m_s(config.anemometer, now_s)
        gust = self.gust_m_s
        if speed is None or gust is None or speed >= gust or now_s - self._gust_s > _GUST_HELD_S:
            self.gust_m_s, self._gust_s = speed, now_s
        if speed is None or speed >= config.release_m_s or self._windy_s is None:
            self._windy_s = now_s
        if self._keeper.state.wind_hold:
            self._keeper.update(wind_hold=now_s - self._windy_s < config.hold_s)
        elif speed is not None and speed > config.stow_m_s:
            self._hold(f"wind of {speed:.1f} m/s, over {config.stow_m_s:g}")
        elif self.anemometer.lost:
            self._hold("no wind data")

    def age_s(self, now_s: float) -> float | None:
        return now_s - (self.timer.due_s - SAMPLE_S) if abs(self.timer.due_s) < inf else None

    def outlook(self, config: meters.Wind, now_s: float) -> str:
        if not self._keeper.state.wind_hold:
            return f"stows over {config.stow_m_s:g} m/s"
        left_s = config.hold_s - (now_s - (self._windy_s or now_s))
        return f"releases after {duration(max(left_s, 0))} more under {config.release_m_s:g} m/s"

    def _hold(self, cause: str) -> None:
        self._keeper.update(wind_hold=True)
        self.cause = cause
