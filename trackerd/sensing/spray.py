"""Notices pulses that do not cool: a blocked nozzle, a dry pump, or water that comes late."""

from collections import deque
from typing import NamedTuple

from trackerd.storage.events import Log

WARNING = (
    "the last sprays did not cool the panel. Check the water, the pump and the nozzles, and that "
    "cooling.pump.priming_s is long enough"
)
_COOLS_BY_C = 0.3
_JUDGED_AFTER_S = 60.0
_TREND_S = 20.0
_TREND_HOLDS_S = 40.0
_PULSES_JUDGED = 10
_FAILURES_TO_WARN = 9  # changes in the sunlight hide the effect of a few good pulses
_FAILURES_TO_CLEAR = 4


class _Pulse(NamedTuple):
    """The panel at the start of a pulse."""

    at_s: float
    panel_c: float
    warming_c_s: float
    judged_s: float


class SprayEffect:
    """Compares the minute after each pulse with where the temperature was heading.

    Short, frequent pulses only hold the temperature level, and that counts as cooling.
    """

    def __init__(self, log: Log) -> None:
        self._log = log
        self._pulse: _Pulse | None = None
        self._recent: deque[tuple[float, float]] = deque()
        self._failures: deque[bool] = deque(maxlen=_PULSES_JUDGED)
        self.failing = False

    def begin(self, panel_c: float, now_s: float, end_s: float) -> None:
        if self._pulse is None:
            then_s, then_c = self._recent[0] if self._recent else (now_s, panel_c)
            warming_c_s = max(panel_c - then_c, 0.0) / max(now_s - then_s, _TREND_S / 2)
            self._pulse = _Pulse(now_s, panel_c, warming_c_s, end_s + _JUDGED_AFTER_S)

    def see(self, panel_c: float | None, now_s: float) -> None:
        if panel_c is None:
            return
        self._recent.append((now_s, panel_c))
        while now_s - self._recent[0][0] > _TREND_S:
            self._recent.popleft()
        if (pulse := self._pulse) is None:
            return
        dry_c = pulse.panel_c + pulse.warming_c_s * min(now_s - pulse.at_s, _TREND_HOLDS_S)
        cooled = panel_c <= dry_c - _COOLS_BY_C
        if not cooled and now_s < pulse.judged_s:
            return
        self._pulse = None
        self._failures.append(not cooled)
        if sum(self._failures) >= _FAILURES_TO_WARN and not self.failing:
            self.failing = True
            self._log.warning(WARNING)
        elif sum(self._failures) <= _FAILURES_TO_CLEAR:
            self.failing = False
