"""Notices a wind reading that has stopped changing: seized cups, a cut wire or a frozen station."""

from trackerd.safety.notices import Notice
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore

_CALM_M_S = 1.0  # an anemometer's offset, its noise and its smallest step are all under this
_CALM_H = 24  # longer than a calm night
_FROZEN_H = 3


class StuckWind:
    """Counts the hours without a change. The count is saved, so a restart does not hide it."""

    def __init__(self, store: StateStore, log: Log) -> None:
        self._store = store
        self._log = log
        self._value_m_s = store.state.wind_unchanged_m_s  # 0 stands for any calm reading
        self._counted_s: float | None = None

    @property
    def notice(self) -> Notice | None:
        hours = self._store.state.wind_unchanged_h
        if self._value_m_s and hours >= _FROZEN_H:
            title = (
                f"the wind reading has stayed at {self._value_m_s:.2f} m/s for {_FROZEN_H} hours"
            )
            advice = "Check that the weather station still receives readings from its anemometer"
        elif hours >= _CALM_H:
            title = f"the wind reading has stayed under {_CALM_M_S:g} m/s for a day"
            advice = "Check that the anemometer turns freely, and that its wire is not cut"
        else:
            return None
        return Notice(
            "wind_stuck", title, f"If the reading is stuck, trackerd cannot see a storm. {advice}"
        )

    def judge(self, speed_m_s: float, now_s: float, *, shared: bool) -> None:
        """Only a shared value can freeze in a wind. A broken anemometer of our own reads calm."""
        value_m_s = speed_m_s if speed_m_s >= _CALM_M_S else 0.0
        if value_m_s != self._value_m_s or (value_m_s and not shared):
            self.reset()
            self._value_m_s = value_m_s
        if self._counted_s is None:
            self._counted_s = now_s
        elif now_s - self._counted_s >= 3600 and not self.notice:
            self._counted_s = now_s
            hours = self._store.state.wind_unchanged_h + 1
            self._store.update(wind_unchanged_h=hours, wind_unchanged_m_s=value_m_s)
            if notice := self.notice:
                self._log.warning(notice.message)

    def reset(self) -> None:
        self._counted_s = None
        if self._store.state.wind_unchanged_h:
            self._store.update(wind_unchanged_h=0, wind_unchanged_m_s=None)
