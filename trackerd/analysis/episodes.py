"""Each fault, stow and gap in the log, with its times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from trackerd.analysis.daylog import DayLog
from trackerd.analysis.screening import DAEMONS_FAULT, Screened

_KINDS_OF_MODE = {
    "wind_stow": "stow",
    "low_battery": "stow",
    "snow": "stow",
    "clock": "stow",
    "overheat": "stow",
    "stopped": "hold",
    "manual": "hold",
    "service": "hold",
}
# These come and go with each cloud, and would fill the list.
_JOINED_WITHIN = {"curtailed": timedelta(minutes=15), "implausible": timedelta(minutes=15)}


@dataclass(slots=True)
class Episode:
    """A span of time in which something was out of the ordinary."""

    kind: str  # fault, aim, stow, hold, gap, curtailed or implausible
    name: str
    start: datetime
    end: datetime
    duration_s: float = 0.0  # without the breaks between joined spans
    ongoing: bool = False
    detail: str | None = None

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "name": self.name,
            "from": self.start.isoformat(timespec="seconds"),
            "to": self.end.isoformat(timespec="seconds"),
            "duration_s": round(self.duration_s),
            "ongoing": self.ongoing,
            "detail": self.detail,
        }


class _RowState(NamedTuple):
    """Rows in which this is equal belong to the same episodes. Each pair is a kind and a name."""

    conditions: list[tuple[str, str]]
    power: tuple[str, str] | None
    gap_row: int | None


class Finder:
    """Takes the days in order, and carries an episode over midnight."""

    def __init__(self) -> None:
        self._found: defaultdict[tuple[str, str], list[Episode]] = defaultdict(list)
        self._active: dict[tuple[str, str], Episode] = {}
        self._last: datetime | None = None

    def add(self, day: DayLog, screened: Screened) -> None:
        energies_wh = day["energy_wh"]
        curtailed_s = day["curtailed_s"]

        def state(row: int) -> _RowState:
            power = None
            if row in screened.rows:
                power = ("implausible", screened.rows[row])
            elif energies_wh[row] is None and day.intervals_s[row]:
                power = ("gap", "no_power")
            elif curtailed_s[row]:
                power = ("curtailed", "curtailed")
            conditions = _conditions(day.modes[row], day.faults[row], day.stows[row])
            return _RowState(conditions, power, row if day.follows_a_gap(row) else None)

        for (conditions, power, gap_row), group in groupby(range(len(day)), key=state):
            rows = list(group)
            first, last = day.times[rows[0]], day.times[rows[-1]]
            covered_from = first - timedelta(seconds=round(day.intervals_s[rows[0]]))
            if gap_row is not None and self._last:
                self._active.clear()
                self._add_span(("gap", "no_rows"), self._last, covered_from)
            self._follow(conditions, first, last)
            if power and power[1] != DAEMONS_FAULT:  # which is named as a fault already
                self._add_span(power, covered_from, last)
            self._last = last

    def _follow(self, keys: list[tuple[str, str]], first: datetime, last: datetime) -> None:
        """Modes and faults last from the first row that has them to the first that does not."""
        if self._last and first < self._last:  # the clock went back
            self._active.clear()
        for key in list(self._active):
            episode = self._active[key]
            episode.end = last if key in keys else first
            episode.duration_s = episode.end.timestamp() - episode.start.timestamp()
            if key not in keys:
                del self._active[key]
        for key in keys:
            if key not in self._active:
                duration_s = last.timestamp() - first.timestamp()
                self._active[key] = Episode(*key, first, last, duration_s)
                self._found[key].append(self._active[key])

    def _add_span(self, key: tuple[str, str], start: datetime, end: datetime) -> None:
        alike = self._found[key]
        within = _JOINED_WITHIN.get(key[0], timedelta(seconds=2))
        if not alike or abs(start - alike[-1].end) > within:
            alike.append(Episode(*key, start, end))
        alike[-1].end = end
        alike[-1].duration_s += end.timestamp() - start.timestamp()

    def finish(self, events: Iterable[dict[str, Any]], *, metered: bool) -> list[Episode]:
        """`events` are those of the same days. An array that is not `metered` has no power gaps."""
        for episode in self._active.values():
            episode.ongoing = True
        for event in events:
            if event["level"] == "error" and isinstance(event.get("fault"), str):
                self._explain(event)
        if not metered and ("fault", "power_sensor") not in self._found:
            self._found.pop(("gap", "no_power"), None)
        return [episode for alike in self._found.values() for episode in alike]

    def _explain(self, event: dict[str, Any]) -> None:
        """The events say which axis it was, and hold faults that came and went between two rows."""
        at = datetime.fromisoformat(event["time"])
        alike = self._found["fault", event["fault"]]
        soon = at + timedelta(minutes=5)
        begun = (each for each in alike if each.start <= soon)
        episode = next((each for each in begun if each.ongoing or at <= each.end), None)
        if episode is None:
            alike.append(episode := Episode("fault", event["fault"], at, at))
        episode.detail = episode.detail or str(event["event"]).partition(". ")[0]


def _conditions(mode: str, faults: str, stow: str) -> list[tuple[str, str]]:
    found = [("fault", name) for name in dict.fromkeys(faults.split())]
    if mode in _KINDS_OF_MODE:
        found.append((_KINDS_OF_MODE[mode], mode))
    elif mode == "fault" and not found:
        found.append(("fault", "unnamed"))
    if stow == "failed":
        found.append(("fault", "stow_failed"))
    return found


def gaps_s_by_date(episodes: Iterable[Episode]) -> Counter[date]:
    found: Counter[date] = Counter()
    for episode in episodes:
        if episode.kind == "gap":
            for day, seconds in _split_at_midnights(episode.start, episode.end):
                found[day] += seconds
    return found


def _split_at_midnights(start: datetime, end: datetime) -> Iterator[tuple[date, int]]:
    while start < end:
        midnight = datetime.combine(start.date() + timedelta(days=1), time(), start.tzinfo)
        yield start.date(), round((min(midnight, end) - start).total_seconds())
        start = midnight
