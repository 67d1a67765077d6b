"""The sums of a day, and of any run of days."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import compress
from typing import Any

from trackerd.analysis.daylog import DayLog
from trackerd.analysis.screening import Screened
from trackerd.analysis.sunlight import Light

# Null until some row has that column:
_COLUMNS = ("energy_wh", "motor_starts", "motor_on_s", "pump_on_s", "water_l", "own_use_wh")
_TIMES = ("stowed_s", "faulted_s", "curtailed_s", "implausible_s")


@dataclass(slots=True)
class Day:
    """What is kept of a day once its rows have been read."""

    date: date
    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    peak_w: float | None = None
    last_spray: datetime | None = None
    light: Light = field(default_factory=Light)
    aim_wrong: bool = False

    @property
    def free_share(self) -> float:
        """Of the logged daylight: that in which the array's full power was read."""
        daylight_s = self.sums["daylight_s"]
        return self.sums["free_daylight_s"] / daylight_s if daylight_s else 1.0

    def add(self, log: DayLog, screened: Screened) -> None:
        sums = self.sums
        intervals_s = log.intervals_s
        for name in (*_COLUMNS, "pump_energy_wh", "curtailed_s"):
            if (total := log.total(name)) is not None:
                sums[name] += total
        sums["good_aim_checks"] += log.aims.count("good")
        sums["rows"] += len(log)
        for mode, faults, interval_s in zip(log.modes, log.faults, intervals_s, strict=True):
            if mode == "wind_stow":
                sums["stowed_s"] += interval_s
            if faults or mode in ("fault", "clock"):
                sums["faulted_s"] += interval_s
        sums["implausible_s"] += sum(intervals_s[row] for row in screened.rows)
        sums["implausible_wh"] += screened.energy_wh
        self._add_compared(log)
        powers_w = [each for each in (self.peak_w, *log["power_w"]) if each is not None]
        self.peak_w = max(powers_w, default=None)
        self.last_spray = max(compress(log.times, log["pump_on_s"]), default=self.last_spray)

    def note_wrong_aim(self) -> None:
        """The sunlight was worked out from the logged angles, so it is wrong too."""
        self.aim_wrong = True
        self.light = Light()

    def _add_compared(self, log: DayLog) -> None:
        """The energy that may be set against a fixed panel's: none from a curtailed row."""
        free_wh = 0.0
        paired_wh = 0.0
        reference_wh = 0.0
        rows = zip(log["energy_wh"], log["reference_energy_wh"], log["curtailed_s"], strict=True)
        for energy_wh, fixed_wh, curtailed_s in rows:
            if energy_wh is not None and not curtailed_s:
                free_wh += energy_wh
                if fixed_wh is not None:
                    paired_wh += energy_wh
                    reference_wh += fixed_wh
        for row in log.sunlit_rows():
            self.sums["daylight_s"] += log.intervals_s[row]
            if log["energy_wh"][row] is not None and not log["curtailed_s"][row]:
                self.sums["free_daylight_s"] += log.intervals_s[row]
        self.sums["free_wh"] += free_wh
        self.sums["paired_wh"] += paired_wh
        self.sums["reference_wh"] += reference_wh


def total(days: Sequence[Day], name: str) -> float | None:
    known = [day.sums[name] for day in days if name in day.sums]
    return sum(known) if known else None


def figures(days: Sequence[Day], rated_w: float | None, gap_s: int) -> dict[str, Any]:
    """The JSON fields that the whole span, a month and a day have alike."""
    found: dict[str, Any] = {}
    for name in _COLUMNS:
        value = total(days, name)
        found[name] = None if value is None else round(value, None if name == "motor_starts" else 3)
    energy_wh = found["energy_wh"]
    sun_hours_h = None
    if rated_w and energy_wh is not None:
        sun_hours_h = round(energy_wh / rated_w, 2)
    sensed_w = sum(day.light.power_w for day in days)
    expected_w = sum(day.light.rated_w for day in days)
    return found | {
        "peak_w": max((day.peak_w for day in days if day.peak_w is not None), default=None),
        "sun_hours_h": sun_hours_h,
        **{name: round(total(days, name) or 0) for name in _TIMES},
        "implausible_wh": round(total(days, "implausible_wh") or 0.0, 1),
        "gap_s": gap_s,
        "performance_ratio": round(sensed_w / expected_w, 3) if expected_w else None,
        "good_aim_checks": round(total(days, "good_aim_checks") or 0),
        "rows": round(total(days, "rows") or 0),
    }
