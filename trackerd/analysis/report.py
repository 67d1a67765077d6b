"""Sums the log by day and month, and says whether tracking and cooling paid."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from statistics import linear_regression
from typing import Any

from trackerd.analysis.logs import Sample
from trackerd.analysis.sprays import SprayMeter
from trackerd.analysis.sunlight import KINDS, Light, LightMeter
from trackerd.config.schema import Config

_SUMMED = ("energy_wh", "motor_starts", "motor_on_s", "pump_on_s", "water_l", "own_use_wh")
_PLACES = [Sample._fields.index(name) for name in _SUMMED]
_LOOK_EVERY_S = 600
_LONGEST_ROW_S = 3600
_TREND_NEEDS_DAYS = 7


@dataclass(slots=True)
class Period:
    """A day, a month or the whole. A sum stays None until some row has that column."""

    label: dict[str, str]
    rated_w: float | None
    rows: int = 0
    sums: list[float | None] = field(default_factory=lambda: [None] * len(_SUMMED))
    peak_w: float | None = None
    stowed_s: float = 0.0
    faulted_s: float = 0.0
    # From the rows that have both:
    compared_wh: float = 0.0
    reference_wh: float = 0.0
    light: Light = field(default_factory=Light)

    @property
    def energy_wh(self) -> float | None:
        return self.sums[0]

    def add(self, sample: Sample, interval_s: float) -> None:
        self.rows += 1
        sums = self.sums
        for index, place in enumerate(_PLACES):
            value: Any = sample[place]
            if value or (value is not None and sums[index] is None):
                sums[index] = (sums[index] or 0.0) + value
        if sample.power_w is not None and (self.peak_w is None or sample.power_w > self.peak_w):
            self.peak_w = sample.power_w
        if sample.mode == "wind_stow":
            self.stowed_s += interval_s
        if sample.faults or sample.mode in ("fault", "clock"):
            self.faulted_s += interval_s
        if sample.reference_energy_wh is not None and sample.energy_wh is not None:
            self.compared_wh += sample.energy_wh
            self.reference_wh += sample.reference_energy_wh

    @classmethod
    def joining(cls, label: dict[str, str], days: "list[Period]") -> "Period":
        whole = cls(label, days[0].rated_w, sum(day.rows for day in days))
        for index in range(len(_SUMMED)):
            known = [value for day in days if (value := day.sums[index]) is not None]
            whole.sums[index] = sum(known) if known else None
        whole.peak_w = max((day.peak_w for day in days if day.peak_w is not None), default=None)
        whole.stowed_s = sum(day.stowed_s for day in days)
        whole.faulted_s = sum(day.faulted_s for day in days)
        whole.light.power_w = sum(day.light.power_w for day in days)
        whole.light.rated_w = sum(day.light.rated_w for day in days)
        return whole

    def to_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            name: None if value is None else round(value, None if name == "motor_starts" else 3)
            for name, value in zip(_SUMMED, self.sums, strict=True)
        }
        light, energy_wh, rated_w = self.light, self.energy_wh, self.rated_w
        return {
            **self.label,
            **found,
            "peak_w": self.peak_w,
            "sun_hours_h": round(energy_wh / rated_w, 2)
            if rated_w and energy_wh is not None
            else None,
            "stowed_s": round(self.stowed_s),
            "faulted_s": round(self.faulted_s),
            "performance_ratio": round(light.power_w / light.rated_w, 3) if light.rated_w else None,
            "rows": self.rows,
            **({"weather": light.kind} if "date" in self.label else {}),
        }


def summarise(samples: Iterable[Sample], config: Config | None) -> dict[str, Any] | None:
    """The report as JSON, but that days and months are Periods. None if there are no rows."""
    meter = LightMeter(config) if config else None
    pump = config.cooling.pump if config and config.cooling else None
    sprays = SprayMeter(pump.power_w if pump else None)
    by_date: dict[date, Period] = {}
    previous, looked_s, on, day = None, 0.0, date.min, Period({}, None)
    for sample in samples:
        time, interval_s = sample.time, sample.interval_s
        if time.date() != on:
            on, rated_w = time.date(), config.array.rated_w if config else None
            day = by_date.setdefault(on, Period({"date": on.isoformat()}, rated_w))
        if interval_s is None:
            interval_s = (time - previous).total_seconds() if previous else 0.0
        previous = time
        day.add(sample, interval_s if 0 <= interval_s <= _LONGEST_ROW_S else 0.0)
        sprays.add(sample)
        lit = meter and (sample.sun_elevation_deg or 0.0) > 0
        if meter and lit and not 0 <= time.timestamp() - looked_s < _LOOK_EVERY_S:
            looked_s = time.timestamp()
            meter.look(sample, day.light)
    if not by_date:
        return None
    days = [by_date[on] for on in sorted(by_date)]
    months = groupby(days, key=lambda day: day.label["date"][:7])
    span = {"from": days[0].label["date"], "to": days[-1].label["date"]}
    return {
        **Period.joining(span, days).to_json(),
        "performance_trend_pct_per_month": _trend(days),
        "cooling": sprays.result(),
        "tracking": _tracking(days, config, meter) if config and meter else None,
        "months": [Period.joining({"month": month}, list(group)) for month, group in months],
        "days": days,
    }


def _trend(days: list[Period]) -> float | None:
    """How fast the performance ratio falls once heat is allowed for: mostly dust."""
    clear = [day for day in days if day.light.rated_hot_w and day.light.kind in KINDS[:2]]
    if len(clear) < _TREND_NEEDS_DAYS:
        return None
    numbers = [date.fromisoformat(day.label["date"]).toordinal() for day in clear]
    ratios = [day.light.power_w / day.light.rated_hot_w for day in clear]
    return round(100 * 30 * linear_regression(numbers, ratios).slope, 2)


def _tracking(days: list[Period], config: Config, meter: LightMeter) -> dict[str, Any] | None:
    """The dual-axis study's table: the array against as many fixed modules, by the weather."""
    reference = config.reference_panel
    measured = bool(reference) and any(day.reference_wh > 0 for day in days)
    if not measured and (config.concentrator or not config.mount.axes):
        return None

    def pair_wh(day: Period) -> tuple[float, float]:
        if reference and measured:
            return day.compared_wh, day.reference_wh * config.array.modules / reference.modules
        energy_wh, light = day.energy_wh or 0.0, day.light
        return (
            (energy_wh, energy_wh * light.on_fixed / light.on_array) if light.on_array else (0, 0)
        )

    table = []
    for kind in (*KINDS, "all"):
        pairs = [pair_wh(day) for day in days if kind in (day.light.kind, "all")]
        array_wh, fixed_wh = sum(p[0] for p in pairs), sum(p[1] for p in pairs)
        if fixed_wh > 0:
            table.append(
                {
                    "weather": kind,
                    "days": sum(pair[1] > 0 for pair in pairs),
                    "energy_wh": round(array_wh, 1),
                    "fixed_energy_wh": round(fixed_wh, 1),
                    "gain_pct": round(100 * (array_wh / fixed_wh - 1), 1),
                }
            )
    tilt_deg = None if measured else meter.fixed_tilt_deg
    return (
        {"measured": measured, "fixed_tilt_deg": tilt_deg, "by_weather": table} if table else None
    )
