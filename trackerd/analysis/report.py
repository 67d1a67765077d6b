"""Sums the log by day and month, and says whether tracking and cooling paid."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from itertools import groupby
from statistics import linear_regression
from typing import Any

from trackerd.analysis import episodes, period, screening, tracking_gain
from trackerd.analysis.cooling.estimate import Estimator
from trackerd.analysis.cooling.sample import SprayMeter
from trackerd.analysis.daylog import DayLog
from trackerd.analysis.period import Day
from trackerd.analysis.sunlight import LightMeter
from trackerd.config.schema import Config

_TREND_NEEDS_DAYS = 7
_CAP_WITHIN_SHARE = 0.002


class Summary:
    """Takes the log a day at a time, and gives the report as JSON."""

    def __init__(self, config: Config | None) -> None:
        self._config = config
        pump = config.cooling.pump if config and config.cooling else None
        self._sample = SprayMeter(pump.power_w if pump else None)
        self._estimator = Estimator(pump.power_w if pump else None)
        self._meter = LightMeter(config) if config else None
        self._finder = episodes.Finder()
        self._days: dict[date, Day] = {}

    def __bool__(self) -> bool:
        return bool(self._days)

    def add(self, log: DayLog) -> None:
        """Readings that cannot be true are taken out of `log` itself."""
        screened = screening.screen(log, self._config)
        day = self._days.setdefault(log.date, Day(log.date))
        day.add(log, screened)
        self._finder.add(log, screened)
        if self._meter:
            self._meter.measure(log, day.light)
        if any(log["pump_on_s"]):
            self._sample.add(log)
            self._estimator.add(log)

    def finish(self, events: Iterable[dict[str, Any]] = ()) -> dict[str, Any]:
        days = [self._days[on] for on in sorted(self._days)]
        dates = {day.date.isoformat() for day in days}
        found = self._finder.finish(
            (event for event in events if event["time"][:10] in dates),
            metered=period.total(days, "energy_wh") is not None,
        )
        gaps_s = episodes.gaps_s_by_date(found)
        cooling = None
        if period.total(days, "pump_on_s"):
            cooling = self._estimator.result() | self._sample.result()
        return {
            "from": days[0].date.isoformat(),
            "to": days[-1].date.isoformat(),
            **self._figures(days, gaps_s.total()),
            "performance_trend_pct_per_month": _trend(days),
            "cooling": cooling,
            "tracking": self._tracking(days, cooling),
            "episodes": [episode.to_json() for episode in found],
            "months": self._months(days, gaps_s),
            "days": self._each_day(days, gaps_s),
        }

    def _figures(self, days: list[Day], gap_s: int) -> dict[str, Any]:
        return period.figures(days, self._config.array.rated_w if self._config else None, gap_s)

    def _tracking(self, days: list[Day], cooling: dict[str, Any] | None) -> dict[str, Any] | None:
        if not self._config or not self._meter:
            return None
        cooling_wh = (cooling["estimated_gain_wh"] if cooling else None) or 0.0
        return tracking_gain.compare(days, self._config, self._meter.fixed_tilt_deg, cooling_wh)

    def _months(self, days: list[Day], gaps_s: Counter[date]) -> list[dict[str, Any]]:
        by_month: Counter[str] = Counter()
        for on, gap_s in gaps_s.items():
            by_month[f"{on:%Y-%m}"] += gap_s
        return [
            {"month": month, **self._figures(list(group), by_month[month])}
            for month, group in groupby(days, key=lambda day: f"{day.date:%Y-%m}")
        ]

    def _each_day(self, days: list[Day], gaps_s: Counter[date]) -> list[dict[str, Any]]:
        cap_l, found = self._cap_l(days), []
        gains_wh = tracking_gain.gains_wh(days, self._config) if self._config else {}
        for day in days:
            capped_at = None
            if cap_l and day.last_spray and _reaches(day, cap_l):
                capped_at = day.last_spray.isoformat()
            found.append(
                {
                    "date": day.date.isoformat(),
                    **self._figures([day], gaps_s[day.date]),
                    "weather": day.light.kind,
                    "gain_over_fixed_wh": gains_wh.get(day.date),
                    "water_cap_at": capped_at,
                }
            )
        return found

    def _cap_l(self, days: list[Day]) -> float | None:
        """With no config, a cap shows as the same highest figure on several days."""
        if self._config and self._config.cooling:
            return self._config.cooling.max_daily_l
        most_l = max(day.sums.get("water_l", 0.0) for day in days)
        washes_only = not self._estimator.pump_on_s
        return None if washes_only or sum(_reaches(d, most_l) for d in days) < 2 else most_l


def _reaches(day: Day, cap_l: float) -> bool:
    return day.sums.get("water_l", 0.0) >= cap_l * (1 - _CAP_WITHIN_SHARE)


def _trend(days: list[Day]) -> float | None:
    """How fast the performance ratio falls once heat is allowed for: mostly dust."""
    bright = [d for d in days if d.light.rated_hot_w and d.light.kind in ("sunny", "partly_cloudy")]
    if len(bright) < _TREND_NEEDS_DAYS:
        return None
    numbers = [day.date.toordinal() for day in bright]
    ratios = [day.light.power_w / day.light.rated_hot_w for day in bright]
    return round(100 * 30 * linear_regression(numbers, ratios).slope, 2)
