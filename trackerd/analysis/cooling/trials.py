"""Measures what the pump takes off the panel's temperature, by means of the trial pauses.

The daemon replaces a few pulses, chosen at random, with a pause. In the minutes that follow, the
panel is warmer than after the other pulses, and only the missing water can be the cause. That
difference, divided by the difference in recent pumping, is the cooling for each second of pumping.
The sunlight and the state before the pulse are fitted only to lessen the scatter.
"""

from collections.abc import Iterator, Sequence
from math import exp, sqrt
from statistics import fmean, variance
from typing import NamedTuple

from trackerd.analysis.cooling.regression import Matrix, Regression, added, dot, products
from trackerd.analysis.cooling.stretches import Stretch
from trackerd.cooling import TRIAL_PAUSE_S

_FEWEST_PAUSES = 2
# A pause ends before all the cooling has faded, so the result depends a little on the panel's time
# constant. The estimate takes the usual value. Its range covers a windy site and a slow panel too.
_TIME_CONSTANTS_S = (420.0, 240.0, 600.0)
_DRYING_S = 60.0
_LIGHT_LAGS_S = (200.0, 700.0)
# The end of a pause depends least on the time constant, and the whole pause has the least scatter.
# Both windows are tried, and the one that gives the narrower range is used.
_WINDOWS_START_S = (TRIAL_PAUSE_S - 240, 120.0)
_WINDOWS_END_S = TRIAL_PAUSE_S + 60
_FIRST_LIGHT_INPUT = 4
_INPUTS = _FIRST_LIGHT_INPUT + len(_LIGHT_LAGS_S) * (1 + len(_WINDOWS_START_S))
_LIGHT_ERROR_SHARE = 0.02
_LEAST_VARIANCE = 1e-12  # under this, it is rounding error
_FEWEST_PULSE_ROWS = 20
_RANGE_ERRORS = 2.0  # in standard errors, for 95%


class Trials(NamedTuple):
    """What is kept of a day. A row is the fit's inputs, then each window's outputs."""

    pauses: list[list[float]]  # a row for each
    pulse_sums: Matrix  # the products of the rows with a pulse
    pulse_rows: int
    exposures_wh: list[float]  # the sum of recent pumping times light, for each time constant


class Gain(NamedTuple):
    """Degrees of cooling times the energy of the light, with a range."""

    wh_c: float
    low_wh_c: float
    high_wh_c: float

    @property
    def shows_water(self) -> bool:
        """The gain is at least twice as far from zero as from the low end of its range."""
        return self.low_wh_c > self.wh_c / 2 > 0


def collect(stretches: Sequence[Stretch]) -> Trials:
    pauses = []
    pulses = []
    weights = []
    exposures_wh = [0.0] * len(_TIME_CONSTANTS_S)
    for stretch in stretches:
        step_s = stretch.step_s
        film = _lagged([pump_s / step_s for pump_s in stretch.pumps_s], step_s, _DRYING_S, 0.0)
        pumping = [_lagged(film, step_s, lag_s, 0.0) for lag_s in _TIME_CONSTANTS_S]
        lights_w = stretch.lights_w
        lights = [_lagged(lights_w, step_s, lag_s, lights_w[0]) for lag_s in _LIGHT_LAGS_S]
        for n, series in enumerate(pumping):
            exposures_wh[n] += dot(series, lights_w) * step_s / 3600
        for row in range(1, len(lights_w) - round(_WINDOWS_END_S / step_s)):
            begins_pause = stretch.pauses_s[row] and not stretch.pauses_s[row - 1]
            has_pulse = stretch.pumps_s[row] and not stretch.pauses_s[row]
            if not (begins_pause or has_pulse):
                continue
            cells = [
                1.0,
                *(series[row - 1] for series in (stretch.temps_c, *pumping[1:], *lights)),
                *_window_means(lights, row, step_s),
                *_window_means([stretch.temps_c, *pumping], row, step_s),
            ]
            if begins_pause:
                pauses.append(cells)
            else:
                pulses.append(cells)
                weights.append(stretch.pumps_s[row])  # so that a pulse in two rows counts once
    return Trials(pauses, products(pulses, weights), len(pulses), exposures_wh)


def gain(days: Sequence[Trials]) -> Gain | None:
    """None if the pauses are too few, or if they skipped too little spraying."""
    pauses = [row for day in days for row in day.pauses]
    if len(pauses) < _FEWEST_PAUSES or sum(day.pulse_rows for day in days) < _FEWEST_PULSE_ROWS:
        return None
    comparison = _Comparison(added(day.pulse_sums for day in days if day.pulse_rows), pauses)
    exposures_wh = list(map(sum, zip(*(day.exposures_wh for day in days), strict=True)))
    gains = []
    for window in range(len(_WINDOWS_START_S)):
        temp = window * (1 + len(_TIME_CONSTANTS_S))
        tried = [
            comparison.gain(temp, temp + n, exposure_wh)
            for n, exposure_wh in enumerate(exposures_wh, start=1)
        ]
        found = [each for each in tried if each]
        if len(found) == len(tried):
            low_wh_c = min(each.low_wh_c for each in found)
            high_wh_c = max(each.high_wh_c for each in found)
            gains.append(Gain(found[0].wh_c, low_wh_c, high_wh_c))
    return min(gains, key=lambda each: each.high_wh_c - each.low_wh_c, default=None)


class _Comparison:
    """How the minutes after each pause differ from the minutes after a pulse."""

    def __init__(self, pulse_sums: Matrix, pauses: Sequence[Sequence[float]]) -> None:
        # The light is worked out from the power, so it holds a trace of the panel's temperature.
        # Counting it as a little noisy keeps the fit from explaining the pauses by that trace.
        sums = [list(row) for row in pulse_sums]
        for light in range(_FIRST_LIGHT_INPUT, _INPUTS):
            sums[light][light] *= 1 + _LIGHT_ERROR_SHARE**2
        fit = Regression(sums, _INPUTS)
        total_weight = pulse_sums[0][0]
        self._covariance = [[cell / total_weight for cell in row] for row in fit.residual_products]
        self._excess = list(zip(*map(fit.residuals, pauses), strict=True))

    def gain(self, temp: int, pumping: int, exposure_wh: float) -> Gain | None:
        """`temp` and `pumping` are the numbers of two output columns."""
        covariance = self._covariance
        count = len(self._excess[temp])
        skipped = -fmean(self._excess[pumping])
        if skipped <= sqrt(max(covariance[pumping][pumping] / count, _LEAST_VARIANCE)):
            return None
        slope_c = fmean(self._excess[temp]) / skipped
        # The scatter of the unsprayed temperature. A few pauses may agree by chance, so it is never
        # taken as less than the scatter among the pulses.
        excesses = zip(self._excess[temp], self._excess[pumping], strict=True)
        among_pauses = variance(temp_c + slope_c * share for temp_c, share in excesses)
        among_pulses = (
            covariance[temp][temp]
            + 2 * slope_c * covariance[temp][pumping]
            + slope_c**2 * covariance[pumping][pumping]
        )
        margin_c = _RANGE_ERRORS * sqrt(max(among_pauses, among_pulses) / count) / skipped
        return Gain(
            wh_c=slope_c * exposure_wh,
            low_wh_c=(slope_c - margin_c) * exposure_wh,
            high_wh_c=(slope_c + margin_c) * exposure_wh,
        )


def _window_means(columns: Sequence[Sequence[float]], row: int, step_s: float) -> Iterator[float]:
    last = row + round(_WINDOWS_END_S / step_s)
    for start_s in _WINDOWS_START_S:
        first = row + round(start_s / step_s)
        for column in columns:
            yield sum(column[first:last]) / (last - first)


def _lagged(values: Sequence[float], step_s: float, lag_s: float, start: float) -> list[float]:
    """The values as something with that time constant would follow them."""
    followed = 1 - exp(-step_s / lag_s)
    level = start
    levels = []
    for value in values:
        level += (value - level) * followed
        levels.append(level)
    return levels
