"""The dual-axis study's table: the array against as many fixed modules, by the weather."""

from datetime import date
from typing import Any, NamedTuple

from trackerd.analysis.period import Day, total
from trackerd.analysis.sunlight import KINDS
from trackerd.config.schema import Config

_LEAST_FREE_SHARE = 0.25  # less is only dawn and dusk, when a fixed panel gives next to nothing


class _Pair(NamedTuple):
    """A day's energy, and a fixed array's over the same rows."""

    day: Day
    array_wh: float
    fixed_wh: float


def _is_measured(days: list[Day], config: Config) -> bool:
    return bool(config.reference_panel and total(days, "reference_wh"))


def _pairs(every: list[Day], config: Config) -> list[_Pair]:
    days = [day for day in every if day.free_share >= _LEAST_FREE_SHARE]
    if config.reference_panel and _is_measured(every, config):
        scale = config.array.modules / config.reference_panel.modules
        pairs = (
            _Pair(day, day.sums["paired_wh"], day.sums["reference_wh"] * scale) for day in days
        )
        # A wrongly aimed day is credited with no gain, but its measured loss counts.
        return [pair for pair in pairs if not pair.day.aim_wrong or pair.array_wh < pair.fixed_wh]
    if config.concentrator or not config.mount.axes:
        return []
    return [_modelled(day) for day in days if day.light.on_array]


def gains_wh(days: list[Day], config: Config) -> dict[date, float]:
    """Each day's energy less the fixed array's."""
    pairs = (pair for pair in _pairs(days, config) if pair.fixed_wh > 0)
    return {pair.day.date: round(pair.array_wh - pair.fixed_wh, 1) for pair in pairs}


def compare(
    days: list[Day], config: Config, fixed_tilt_deg: float, cooling_wh: float
) -> dict[str, Any] | None:
    """`cooling_wh` is what the sprays gained, which a reference panel would credit to tracking."""
    pairs = _pairs(days, config)
    measured = _is_measured(days, config)
    rows = [_row(kind, [p for p in pairs if p.day.light.kind == kind]) for kind in KINDS]
    whole = _row("all", pairs)
    if whole is None:
        return None
    cost_wh = sum(_cost_wh(pair.day) for pair in pairs)
    daylight_s = total(days, "daylight_s")
    compared_s = total([pair.day for pair in pairs], "free_daylight_s") or 0.0
    net_wh = whole["energy_wh"] - whole["fixed_energy_wh"] - cost_wh
    if measured:
        net_wh -= cooling_wh
    return {
        "measured": measured,
        "fixed_tilt_deg": None if measured else fixed_tilt_deg,
        "compared_pct": round(100 * compared_s / daylight_s, 1) if daylight_s else None,
        "own_use_wh": round(cost_wh, 1),
        "net_gain_wh": round(net_wh, 1),
        "net_gain_pct": round(100 * net_wh / whole["fixed_energy_wh"], 1),
        "by_weather": [row for row in (*rows, whole) if row],
    }


def _cost_wh(day: Day) -> float:
    """The motors' and the Pi's energy, for the share of the day that is compared."""
    used_wh = day.sums.get("own_use_wh", 0.0) - day.sums.get("pump_energy_wh", 0.0)
    return max(used_wh, 0.0) * day.free_share


def _modelled(day: Day) -> _Pair:
    energy_wh = day.sums["free_wh"]
    return _Pair(day, energy_wh, energy_wh * day.light.on_fixed / day.light.on_array)


def _row(weather: str, pairs: list[_Pair]) -> dict[str, Any] | None:
    array_wh, fixed_wh = sum(p.array_wh for p in pairs), sum(p.fixed_wh for p in pairs)
    if fixed_wh < 0.1:
        return None
    return {
        "weather": weather,
        "days": sum(pair.fixed_wh > 0 for pair in pairs),
        "energy_wh": round(array_wh, 1),
        "fixed_energy_wh": round(fixed_wh, 1),
        "gain_pct": round(100 * (array_wh / fixed_wh - 1), 1),
    }
