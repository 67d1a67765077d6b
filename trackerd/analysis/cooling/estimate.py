"""Estimates what all the spraying earned, by learning from the log how this panel answers a spray.

docs/report.md has the method, its limits and its measured accuracy.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from math import ceil, exp, hypot, sqrt
from typing import Any, NamedTuple

from trackerd.analysis.cooling import stretches
from trackerd.analysis.cooling.fit import Fit, fit
from trackerd.analysis.cooling.thermal import Panel, Response, Stretch
from trackerd.analysis.daylog import DayLog
from trackerd.physics.pv import POWER_LOSS_PER_C

_FEWEST_SPRAYED_ROWS = 20
_LEAST_COVERED_SHARE = 0.5
_ROWS_TO_A_FIT, _MOST_FITS = 3000, 4  # so that a year takes seconds, and each season has its own
_METHOD_SHARE, _GUSTY_METHOD_SHARE = 0.2, 0.3  # the error that more days do not take away
_ONE_DAY_SHARE = 0.55  # the error from one day's wind, which averages out over many
_MOST_DOUBT_SHARE = 0.25
_AFTER_SPRAY_ROWS = 5
_LEAST_COOLED_C = 0.5
_DRY_SHARE = 0.1  # short, frequent pulses leave so little ripple that it takes a clear case
_REASONS = {
    "wash": "the pump ran only to wash",
    "curtailed": "the charge controller was holding the array back while the pump ran",
    "no_power": "most sprays have no power reading",
    "no_temperature": "most sprays have no panel temperature",
    "slow_log": "the rows are too far apart to show a spray; set log.interval_s to 60",
    "broken": "the rows around the sprays do not follow one another",
}


class _Gain(NamedTuple):
    """What some days' sprays earned."""

    energy_wh: float
    doubt_wh: float  # the fit's standard error
    gusty: bool
    dry_run_s: float  # of pumping that cooled nothing


class Estimator:
    """Keeps the rows around each day's sprays, and fits a model to them at the end."""

    def __init__(self, pump_w: float | None) -> None:
        self._pump_w = pump_w
        self._stretches: list[Stretch] = []
        self._dates: set[date] = set()
        self._covered_s = 0.0
        self._left_out_s: defaultdict[str, float] = defaultdict(float)
        self._pump_wh: float | None = 0.0

    @property
    def pump_on_s(self) -> float:
        """To cool, not to wash."""
        return self._covered_s + sum(s for why, s in self._left_out_s.items() if why != "wash")

    def add(self, day: DayLog) -> None:
        for obstacle, rows in stretches.sprayed_runs(day):
            pump_s = sum(day["pump_on_s"][row] or 0.0 for row in rows)
            if pump_s <= 0:
                continue
            if obstacle:
                self._left_out_s[obstacle] += pump_s
            elif stretch := stretches.stretch_of(day, rows):
                self._stretches.append(stretch)
                self._dates.add(day.date)
                self._covered_s += pump_s
                self._add_cost([day["pump_energy_wh"][row] for row in rows], pump_s)
            else:
                self._left_out_s["broken"] += pump_s

    def _add_cost(self, logged_wh: list[float | None], pump_s: float) -> None:
        if self._pump_wh is None:
            return
        if None not in logged_wh:
            self._pump_wh += sum(filter(None, logged_wh))
        elif self._pump_w is not None:
            self._pump_wh += pump_s * self._pump_w / 3600
        else:
            self._pump_wh = None

    def result(self) -> dict[str, Any]:
        covered_share = self._covered_s / self.pump_on_s if self.pump_on_s else 0.0
        found: dict[str, Any] = {
            "estimated_net_gain_wh": None,
            "estimated_net_gain_low_wh": None,
            "estimated_net_gain_high_wh": None,
            "estimated_gain_wh": None,
            "estimated_pump_energy_wh": None,
            "estimate_covers_pct": round(100 * covered_share, 1),
            "dry_run_s": None,
            "no_estimate_reason": self._too_little(),
        }
        if found["no_estimate_reason"]:
            return found
        gains = [_gain(group) for group in _groups(self._stretches)]
        gain_wh, doubt_wh = sum(g.energy_wh for g in gains), sum(g.doubt_wh for g in gains)
        dry_run_s = sum(gain.dry_run_s for gain in gains)
        if doubt_wh > _MOST_DOUBT_SHARE * max(gain_wh, self._pump_wh or 0.0):
            reason = "the panel's temperature is too unsteady to show what a spray does"
            return found | {"no_estimate_reason": reason}
        found |= {"estimated_gain_wh": round(gain_wh, 1), "dry_run_s": round(dry_run_s)}
        if self._pump_wh is None:
            reason = "the log does not say what the pump used; give its --config"
            return found | {"no_estimate_reason": reason}
        method_share = _GUSTY_METHOD_SHARE if any(g.gusty for g in gains) else _METHOD_SHARE
        days_share = _ONE_DAY_SHARE / sqrt(len(self._dates))
        spread = exp(hypot(method_share, days_share, 2 * doubt_wh / max(gain_wh, doubt_wh, 1e-9)))
        return found | {
            "estimated_net_gain_wh": round(gain_wh - self._pump_wh, 1),
            "estimated_net_gain_low_wh": round(gain_wh / spread - self._pump_wh, 1),
            "estimated_net_gain_high_wh": round(gain_wh * spread - self._pump_wh, 1),
            "estimated_pump_energy_wh": round(self._pump_wh, 1),
        }

    def _too_little(self) -> str | None:
        # Sprays under curtailment earned nothing, so leaving them out hides no gain.
        unknown_s = self.pump_on_s - self._covered_s - self._left_out_s.get("curtailed", 0.0)
        sprayed = sum(1 for stretch in self._stretches for pump_s in stretch.pumps_s if pump_s)
        mostly_known = self._covered_s >= _LEAST_COVERED_SHARE * (self._covered_s + unknown_s)
        if mostly_known and sprayed >= _FEWEST_SPRAYED_ROWS:
            lit = any(any(stretch.powers_w) for stretch in self._stretches)
            return None if lit else "the array gave no power while the pump ran"
        if sum(self._left_out_s.values()) > self._covered_s:
            return _REASONS[max(self._left_out_s, key=self._left_out_s.__getitem__)]
        return f"too few rows with a spray to learn from: {sprayed}, not {_FEWEST_SPRAYED_ROWS}"


def _groups(every: list[Stretch]) -> list[list[Stretch]]:
    """Runs of days that are fitted apart, as wind and damp air change with the season."""
    count = min(max(sum(map(len, every)) // _ROWS_TO_A_FIT, 1), _MOST_FITS, len(every))
    return [every[n * len(every) // count : (n + 1) * len(every) // count] for n in range(count)]


def _gain(group: list[Stretch]) -> _Gain:
    learnt_from = _some_of(group)
    found = fit(learnt_from)
    wet = [stretch for stretch in group if _had_water(stretch, found)]
    dry_run_s = sum(sum(stretch.pumps_s) for stretch in group if stretch not in wet)
    if wet and any(stretch not in wet for stretch in learnt_from):
        learnt_from = _some_of(wet)  # the others have taught it that sprays do little
        found = fit(learnt_from)

    def gain_wh(response: Response, some: Iterable[Stretch] = learnt_from) -> float:
        panel = Panel(response, found.setting)
        return sum(_gain_wh(panel, stretch) for stretch in some)

    energy_wh = gain_wh(found.response, wet)
    doubt_share = found.doubt(gain_wh) / (gain_wh(found.response) or 1.0)
    return _Gain(
        energy_wh=energy_wh,
        doubt_wh=doubt_share * energy_wh,
        gusty=found.setting.gusts_c_s > 0,
        dry_run_s=dry_run_s,
    )


def _some_of(group: list[Stretch]) -> list[Stretch]:
    return group[:: ceil(sum(map(len, group)) / (1.5 * _ROWS_TO_A_FIT))]


def _had_water(stretch: Stretch, found: Fit) -> bool:
    """Not if a pump with no water explains it far better, as when the tank is empty."""
    wet = Panel(found.response, found.setting)
    dry = Panel(found.response._replace(film_c=0.0, chill_c_s=0.0), found.setting)
    near = stretch.near_sprays(_AFTER_SPRAY_ROWS)
    wet_misfit, dry_misfit = (sum(e * e for e, _ in each.surprises(near)) for each in (wet, dry))
    return dry_misfit >= _DRY_SHARE * wet_misfit and max(wet.cooled_c(near)) >= _LEAST_COOLED_C


def _gain_wh(panel: Panel, stretch: Stretch) -> float:
    rows = zip(panel.cooled_c(stretch), stretch.powers_w, stretch.intervals_s, strict=True)
    return POWER_LOSS_PER_C * sum(cooled_c * w * seconds for cooled_c, w, seconds in rows) / 3600
