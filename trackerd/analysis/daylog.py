"""A day of the log as columns, which is how the report works on it."""

from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from statistics import median_low

from trackerd.analysis.logs import NUMBERS, Sample

Column = list[float | None]
_LONGEST_ROW_S = 3600
_LONGEST_PAUSE_S = 90  # so that a restart is no gap


class DayLog:
    """One local day's rows, in order of time. `day["power_w"]` is a column."""

    def __init__(self, samples: Iterable[Sample], previous_unix_s: float | None = None) -> None:
        rows = sorted(samples, key=lambda sample: sample.time)
        self.date = rows[0].time.date()
        self.times = [row.time for row in rows]
        self.unix_s = [time.timestamp() for time in self.times]
        self.modes = [row.mode for row in rows]
        self.faults = [row.faults for row in rows]
        self.aims = [row.aim for row in rows]
        self.stows = [row.stow for row in rows]
        columns = zip(*(row.numbers for row in rows), strict=True)
        self._columns: dict[str, Column] = dict(zip(NUMBERS, map(list, columns), strict=True))
        before_s = self.unix_s[0] if previous_unix_s is None else previous_unix_s
        self.steps_s = [later - earlier for earlier, later in pairwise([before_s, *self.unix_s])]
        self.intervals_s = self._intervals_s()

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def _intervals_s(self) -> list[float]:
        """What each row's counts cover. Where it does not say, the time since the row before."""
        self._usual_step_s = min(median_low(self.steps_s[1:] or self.steps_s), _LONGEST_ROW_S)
        found = []
        for logged_s, step_s in zip(self["interval_s"], self.steps_s, strict=True):
            if logged_s is None:
                logged_s = step_s if step_s <= 2 * self._usual_step_s else 0.0
            found.append(logged_s if 0 <= logged_s <= 2 * _LONGEST_ROW_S else 0.0)
        return found

    def follows_a_gap(self, row: int) -> bool:
        covered_s = self.intervals_s[row] or self._usual_step_s
        return self.steps_s[row] - covered_s > _LONGEST_PAUSE_S

    def minutes(self) -> list[int]:
        """Each row's minute of the day, by the local clock."""
        return [time.hour * 60 + time.minute for time in self.times]

    def sunlit_rows(self, over_deg: float = 0.0) -> list[int]:
        elevations = enumerate(self["sun_elevation_deg"])
        return [row for row, deg in elevations if deg is not None and deg > over_deg]

    def total(self, name: str) -> float | None:
        """None if no row has that column."""
        column = self[name]
        return None if column.count(None) == len(column) else sum(filter(None, column), 0.0)


def by_day(samples: Iterable[Sample]) -> Iterator[DayLog]:
    """A date comes more than once if the clock, or the order of the files, went back to it."""
    previous_unix_s = None
    for _, rows in groupby(samples, key=lambda sample: sample.time.date()):
        day = DayLog(rows, previous_unix_s)
        previous_unix_s = day.unix_s[-1]
        yield day
