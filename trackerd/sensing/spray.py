"""Do the pulses cool? If not, a nozzle is blocked, the pump is dry, or the water comes late."""

from collections import deque

from trackerd.storage.events import Log

WARNING = (
    "the last sprays did not cool the panel. Check the water, the pump and the nozzles, and that "
    "cooling.pump.priming_s is long enough"
)
_COOLS_BY_C = 0.3
_JUDGED_AFTER_S = 60.0
_OF_THE_LAST, _FAILED, _MENDED = 10, 9, 4  # the sun's coming and going spoils a few


class SprayEffect:
    """Compares the temperature at each pulse with the lowest in the minute after it."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._pulse: tuple[float, float] | None = None  # the temperature before, and when to judge
        self._failures: deque[bool] = deque(maxlen=_OF_THE_LAST)
        self.failing = False

    def begin(self, panel_c: float, end_s: float) -> None:
        if self._pulse is None:
            self._pulse = (panel_c, end_s + _JUDGED_AFTER_S)

    def see(self, panel_c: float | None, now_s: float) -> None:
        if self._pulse is None or panel_c is None:
            return
        before_c, judged_s = self._pulse
        cooled = panel_c <= before_c - _COOLS_BY_C
        if not cooled and now_s < judged_s:
            return
        self._pulse = None
        self._failures.append(not cooled)
        if sum(self._failures) >= _FAILED and not self.failing:
            self.failing = True
            self._log.warning(WARNING)
        elif sum(self._failures) <= _MENDED:
            self.failing = False
