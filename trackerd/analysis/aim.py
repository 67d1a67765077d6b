"""Finds, from the log's aim checks, when the panel may not have faced where the log says."""

from datetime import datetime
from typing import NamedTuple

from trackerd.analysis.daylog import DayLog
from trackerd.analysis.episodes import Episode

_BAD_RESULTS = ("off", "no_response")


class _Finding(NamedTuple):
    """A check that gave a result, or the start of the `off_sun` fault."""

    time: datetime
    is_good: bool


class AimHistory:
    """Takes the days in order."""

    def __init__(self) -> None:
        self._findings: list[_Finding] = []
        self._was_off_sun = False

    @property
    def was_checked(self) -> bool:
        return bool(self._findings)

    def add(self, day: DayLog) -> None:
        for time, result, faults in zip(day.times, day.aims, day.faults, strict=True):
            is_off_sun = "off_sun" in faults.split()
            if result in _BAD_RESULTS or (is_off_sun and not self._was_off_sun):
                self._findings.append(_Finding(time, is_good=False))
            elif result == "good":
                self._findings.append(_Finding(time, is_good=True))
            self._was_off_sun = is_off_sun

    def wrong_spans(self, first: datetime, last: datetime) -> list[Episode]:
        """From the good check before each bad one to the good check after it, within two times."""
        found = []
        start = first
        is_wrong = False
        for time, is_good in sorted(self._findings):
            if is_good and is_wrong:
                found.append(_span(start, min(time, last), ongoing=time > last))
            if is_good:
                start = max(time, first)
            is_wrong = not is_good
        if is_wrong:
            found.append(_span(start, last, ongoing=True))
        return [span for span in found if span.duration_s > 0]


def _span(start: datetime, end: datetime, *, ongoing: bool) -> Episode:
    return Episode("aim", "wrong_aim", start, end, end.timestamp() - start.timestamp(), ongoing)
