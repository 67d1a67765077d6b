"""Sums the log by day and month, and says whether tracking and cooling paid."""

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime
from itertools import groupby
from typing import Any

from trackerd.analysis import dust, episodes, period, screening, tracking_gain
from trackerd.analysis.aim import AimHistory
from trackerd.analysis.cooling.estimate import Estimator
from trackerd.analysis.cooling.sample import SprayMeter
from trackerd.analysis.daylog import DayLog
from trackerd.analysis.period import Day
from trackerd.analysis.sunlight import LightMeter
from trackerd.config.schema import Config

_CAP_WITHIN_SHARE = 0.002


class Summary:
    """Takes the log a day at a time, and gives the report as JSON."""

    def __init__(self, config: Config | None) -> None:
        self._config = config
        pump = config.pump if config else None
        pump_w = pump.power_w if pump else None
        module = config.array.module.sheet if config else None
        self._sprays = SprayMeter(pump_w)
        self._estimator = Estimator(pump_w, module)
        self._meter = LightMeter(config) if config else None
        self._finder = episodes.Finder()
        self._aim = AimHistory()
        self._days: dict[date, Day] = {}
        self._ends: list[datetime] = []
        self._gaps_s: Counter[date] = Counter()

    def __bool__(self) -> bool:
        return bool(self._days)

    def add(self, log: DayLog) -> None:
        """Readings that cannot be true are taken out of `log` itself."""
        screened = screening.screen(log, self._config)
        day = self._days.setdefault(log.date, Day(log.date))
        day.add(log, screened)
        self._ends += [log.times[0], log.times[-1]]
        self._finder.add(log, screened)
        self._aim.add(log)
        if self._meter:
            self._meter.measure(log, day.light)
        if any(log["pump_on_s"]):
            self._sprays.add(log)
            self._estimator.add(log)

    def add_aim_checks(self, log: DayLog) -> None:
        """For a day outside the report, whose checks bear on the days inside it."""
        self._aim.add(log)

    def finish(self, events: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
        days = self._days_in("")
        dates = {day.date.isoformat() for day in days}
        found = self._finder.finish(
            (event for event in events if event["time"][:10] in dates),
            metered=period.total(days, "energy_wh") is not None,
        )
        self._gaps_s = episodes.gaps_s_by_date(found)
        for span in self._aim.wrong_spans(min(self._ends), max(self._ends)):
            found.append(span)
            for day in days:
                if span.start.date() <= day.date <= span.end.date():
                    day.note_wrong_aim()
        months = groupby(days, key=lambda day: f"{day.date:%Y-%m}")
        return self.part("") | {
            "episodes": [each.to_json() for each in sorted(found, key=lambda each: each.start)],
            "months": [{"month": name, **self._figures(list(some), name)} for name, some in months],
        }

    def part(self, name: str) -> dict[str, Any]:
        """After `finish`, the figures of 2021, 2021-06 or 2021-06-15, or of all days for ""."""
        days = self._days_in(name)
        cooling = None
        if period.total(days, "pump_on_s"):
            cooling = self._estimator.result(name) | self._sprays.result(name)
        return {
            "from": days[0].date.isoformat(),
            "to": days[-1].date.isoformat(),
            **self._figures(days, name),
            **dust.trend(days),
            "cooling": cooling,
            "tracking": self._tracking(days, cooling),
            "aim_checked": self._aim.was_checked,
            "days": self._each_day(days),
        }

    def _days_in(self, name: str) -> list[Day]:
        return [self._days[on] for on in sorted(self._days) if str(on).startswith(name)]

    def _figures(self, days: list[Day], name: str) -> dict[str, Any]:
        gap_s = sum(seconds for on, seconds in self._gaps_s.items() if str(on).startswith(name))
        return period.figures(days, self._config.array.rated_w if self._config else None, gap_s)

    def _tracking(self, days: list[Day], cooling: dict[str, Any] | None) -> dict[str, Any] | None:
        if not self._config or not self._meter:
            return None
        cooling_wh = (cooling["estimated_gain_wh"] if cooling else None) or 0.0
        return tracking_gain.compare(days, self._config, self._meter.fixed_tilt_deg, cooling_wh)

    def _each_day(self, days: list[Day]) -> list[dict[str, Any]]:
        found = []
        cap_l = self._cap_l()
        gains_wh = tracking_gain.gains_wh(days, self._config) if self._config else {}
        for day in days:
            capped_at = None
            if cap_l and day.last_spray and _reaches(day, cap_l):
                capped_at = day.last_spray.isoformat()
            found.append(
                {
                    "date": day.date.isoformat(),
                    **self._figures([day], str(day.date)),
                    "weather": day.light.kind,
                    "gain_over_fixed_wh": gains_wh.get(day.date),
                    "aim_wrong": day.aim_wrong,
                    "water_cap_at": capped_at,
                }
            )
        return found

    def _cap_l(self) -> float | None:
        """With no config, a cap shows as the same highest figure on several days."""
        if self._config and self._config.cooling:
            return self._config.cooling.max_daily_l
        days = self._days.values()
        most_l = max(day.sums.get("water_l", 0.0) for day in days)
        washes_only = not self._estimator.has_cooled
        return None if washes_only or sum(_reaches(d, most_l) for d in days) < 2 else most_l


def _reaches(day: Day, cap_l: float) -> bool:
    return day.sums.get("water_l", 0.0) >= cap_l * (1 - _CAP_WITHIN_SHARE)
