"""Estimates what all the spraying earned. docs/report.md has the method and its accuracy."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from trackerd.analysis.cooling import ripple, stretches, trials
from trackerd.analysis.daylog import DayLog
from trackerd.physics import pv

_LEAST_USABLE_SHARE = 0.5
_PAUSE_HOLDS_DAYS = 7  # a pause says little about the spraying of another season
_REASONS = {
    "wash": "the pump ran only to wash",
    "curtailed": "the charge controller was limiting the power while the pump ran",
    "no_power": "most sprays have no power reading",
    "no_temperature": "most sprays have no panel temperature",
    "slow_log": "the rows are too far apart to show a spray; set log.interval_s to 60",
    "broken": "the rows around the sprays do not follow one another",
}


class _NoEstimateError(Exception):
    """The log cannot give an estimate. The message says why."""


class _Day(NamedTuple):
    """What is kept of a day on which the pump ran. Its last four fields cover the usable rows."""

    date: date
    paused_s: float
    left_out_s: dict[str, float]  # the pump's time in the other rows, by the keys of _REASONS
    pump_s: float
    pump_wh: float | None
    drop: ripple.Drop
    trials: trials.Trials


class Estimator:
    """Sums up each day's sprays and trial pauses once, and compares them for any period."""

    def __init__(self, pump_w: float | None, module: pv.DataSheet | None = None) -> None:
        self._pump_w = pump_w
        self._loss_per_c = _loss_per_c(module) if module else pv.POWER_LOSS_PER_C
        self._days: list[_Day] = []

    @property
    def has_cooled(self) -> bool:
        """False if the pump ran only to wash."""
        return _cooling_s(self._days) > 0

    def add(self, day: DayLog) -> None:
        usable = []
        usable_rows = []
        left_out_s: defaultdict[str, float] = defaultdict(float)
        for obstacle, rows in stretches.sprayed_runs(day):
            sprayed = [row for row in rows if (day["pump_on_s"][row] or 0.0) > 0]
            if not obstacle and (stretch := stretches.stretch_of(day, rows, self._loss_per_c)):
                usable.append(stretch)
                usable_rows += sprayed
            elif sprayed:
                left_out_s[obstacle or "broken"] += _total(day, "pump_on_s", sprayed)
        summed = _Day(
            date=day.date,
            paused_s=day.total("trial_pause_s") or 0.0,
            left_out_s=left_out_s,
            pump_s=_total(day, "pump_on_s", usable_rows),
            pump_wh=self._pump_wh(day, usable_rows),
            drop=ripple.measure(usable),
            trials=trials.collect(usable),
        )
        self._days.append(summed)

    def _pump_wh(self, day: DayLog, rows: list[int]) -> float | None:
        if all(day["pump_energy_wh"][row] is not None for row in rows):
            return _total(day, "pump_energy_wh", rows)
        if self._pump_w is None:
            return None
        return _total(day, "pump_on_s", rows) * self._pump_w / 3600

    def result(self, period: str = "") -> dict[str, Any]:
        """`period` is the start of its dates, such as 2021-06."""
        days = [day for day in self._days if str(day.date).startswith(period)]
        usable = [day for day in days if day.pump_s]
        dry, wet = _dry_and_wet(usable)
        tried = _near_pauses(wet) or wet
        paused_s = sum(day.paused_s for day in days)
        cooling_s = _cooling_s(days)
        covered_share = _pump_s(dry + tried) / cooling_s if cooling_s else 0.0
        found: dict[str, Any] = {
            "estimated_net_gain_wh": None,
            "estimated_net_gain_low_wh": None,
            "estimated_net_gain_high_wh": None,
            "estimated_gain_wh": None,
            "estimated_pump_energy_wh": None,
            "estimate_covers_pct": round(100 * covered_share, 1),
            "dry_run_s": round(_pump_s(dry)) if usable else None,
            "trial_pauses": sum(len(day.trials.pauses) for day in usable),
            "trial_pause_s": round(paused_s),
            "power_loss_pct_per_c": round(100 * self._loss_per_c, 2),
            "no_estimate_reason": None,
        }
        try:
            _check_rows(days)
            gain = _gain(tried, paused_s)
        except _NoEstimateError as reason:
            return found | {"no_estimate_reason": str(reason)}
        # Water does not warm a hot panel, so a gain under zero is only scatter.
        gain_wh, low_wh, high_wh = (max(wh_c, 0.0) * self._loss_per_c for wh_c in gain)
        found["estimated_gain_wh"] = round(gain_wh, 1)
        costs_wh = [day.pump_wh for day in dry + tried]
        if None in costs_wh:
            reason_text = "the log does not say what the pump used; give its --config"
            return found | {"no_estimate_reason": reason_text}
        pump_wh = sum(filter(None, costs_wh), 0.0)
        return found | {
            "estimated_net_gain_wh": round(gain_wh - pump_wh, 1),
            "estimated_net_gain_low_wh": round(low_wh - pump_wh, 1),
            "estimated_net_gain_high_wh": round(high_wh - pump_wh, 1),
            "estimated_pump_energy_wh": round(pump_wh, 1),
        }


def _check_rows(days: Sequence[_Day]) -> None:
    # Sprays under curtailment earned nothing, so leaving them out hides no gain.
    may_earn_s = _cooling_s(days) - _left_out_s(days, "curtailed")
    if not _pump_s(days) or _pump_s(days) < _LEAST_USABLE_SHARE * may_earn_s:
        causes = dict.fromkeys(why for day in days for why in day.left_out_s)
        commonest = max(causes, key=lambda why: _left_out_s(days, why), default="broken")
        raise _NoEstimateError(_REASONS[commonest])
    if not any(any(day.trials.exposures_wh) for day in days):
        raise _NoEstimateError("the array gave no power while the pump ran")


def _gain(wet: Sequence[_Day], paused_s: float) -> trials.Gain:
    if not wet:
        return trials.Gain(0.0, 0.0, 0.0)
    if not paused_s:
        raise _NoEstimateError(
            "the log has no trial pauses to compare the spraying with (cooling.trial_share)"
        )
    gain = trials.gain([day.trials for day in wet])
    if gain is None:
        raise _NoEstimateError("there are too few trial pauses so far; more days will add some")
    # With no water, one range in 40 would lie above zero by chance. This check stops those.
    if not (_pooled_drop(wet).shows_water or gain.shows_water):
        raise _NoEstimateError("the panel's temperature does not clearly fall after a spray")
    return gain


def _dry_and_wet(days: Sequence[_Day]) -> tuple[list[_Day], list[_Day]]:
    """The suspect days are judged together, since one day may have too few sprays."""
    suspect = [day for day in days if day.drop.is_suspect]
    others = [day for day in days if not day.drop.is_suspect]
    if not _pooled_drop(suspect).shows_no_water(_pooled_drop(others)):
        return [], list(days)
    # Long rows or a very late thermistor can hide single pulses, but they cannot hide a pause.
    gain = trials.gain([day.trials for day in suspect])
    return ([], list(days)) if gain and gain.shows_water else (suspect, others)


def _pooled_drop(days: Sequence[_Day]) -> ripple.Drop:
    return ripple.pooled(day.drop for day in days)


def _near_pauses(days: Sequence[_Day]) -> list[_Day]:
    paused = [day.date for day in days if day.trials.pauses]
    return [d for d in days if any(abs((d.date - on).days) <= _PAUSE_HOLDS_DAYS for on in paused)]


def _left_out_s(days: Sequence[_Day], why: str) -> float:
    return sum(day.left_out_s.get(why, 0.0) for day in days)


def _cooling_s(days: Sequence[_Day]) -> float:
    """The pump's time, without the washes."""
    return _pump_s(days) + sum(_left_out_s(days, why) for why in _REASONS if why != "wash")


def _pump_s(days: Sequence[_Day]) -> float:
    return sum(day.pump_s for day in days)


def _total(day: DayLog, name: str, rows: list[int]) -> float:
    return sum(day[name][row] or 0.0 for row in rows)


def _loss_per_c(module: pv.DataSheet) -> float:
    """The share of its power at 25 °C that a module loses for each degree, by the diode model."""
    diode = pv.fit(module)
    cool_w, hot_w = (
        diode.at(800, cell_c, module.cells_in_series).maximum_power().power_w for cell_c in (25, 65)
    )
    return (1 - hot_w / cool_w) / (65 - 25)
