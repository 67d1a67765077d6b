"""Finds the Response that best forecasts each row's temperature from the rows before it.

This is Gauss-Newton on the logarithms of its constants, written out because a plain report must run
without numpy.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from math import exp, inf, log, sqrt
from operator import mul
from statistics import median
from typing import NamedTuple

from trackerd.analysis.cooling.thermal import Panel, Response, Setting, Stretch

# Round figures to start from, each trusted only to within a factor of e to the power of its doubt.
# An hour of sprays outweighs them.
_GUESS = Response(settle_s=400, sun_c=25, drying_s=120, film_c=4, wetting_s=8, chill_c_s=0.02)
_DOUBTS = Response(settle_s=0.7, sun_c=0.7, drying_s=1, film_c=1.5, wetting_s=1, chill_c_s=1)
_NUDGE = 1e-3
_LONGEST_STEP = 0.7
_MOST_ROUNDS, _MOST_HALVINGS = 15, 4
_OUTLIER = 2.0  # in standard deviations; a row beyond it counts for less, as Huber proposed
_LEAST_SCATTER = 0.3
_GUSTS_C_MIN = (0.0, 0.1, 0.2, 0.4, 0.8, 1.6)
_DRY_AFTER_S = 900
_FEWEST_DRY_ROWS = 30
_STEADY_MARGIN_ROWS = 25

Vector = list[float]


class Fit(NamedTuple):
    """A Response, and how well the log pins it down."""

    response: Response
    setting: Setting
    information: list[Vector]  # the inverse of the covariance of its logarithms

    def doubt(self, figure: Callable[[Response], float]) -> float:
        """The standard error of something that is worked out from the response."""
        logs, value = [log(each) for each in self.response], figure(self.response)
        slopes = [(figure(_response(nudged)) - value) / _NUDGE for nudged in _nudged(logs)]
        return sqrt(max(_dot(slopes, _solve(self.information, slopes)), 0.0))


def fit(stretches: Sequence[Stretch]) -> Fit:
    setting = _setting(stretches)
    if not setting.gusts_c_s:
        # Then the sprays' own ripple tells most, and long dry hours only mistake the air's daily
        # rise for the sun's. In gusts those hours are what fixes the dry panel's response.
        stretches = [stretch.near_sprays(_STEADY_MARGIN_ROWS) for stretch in stretches]

    def surprises(logs: Vector) -> tuple[Vector, Vector]:
        panel = Panel(_response(logs), setting)
        found = [each for stretch in stretches for each in panel.surprises(stretch)]
        return [error_c for error_c, _ in found], [variance for _, variance in found]

    logs = [log(each) for each in _GUESS]
    errors_c, variances = surprises(logs)
    for _ in range(_MOST_ROUNDS):
        weights = _weights(errors_c, variances)
        slopes = [
            [(new - old) / _NUDGE for new, old in zip(surprises(nudged)[0], errors_c, strict=True)]
            for nudged in _nudged(logs)
        ]
        information, step = _newton_step(logs, errors_c, weights, slopes)
        cost, saved = _cost(logs, errors_c, weights), 0.0
        for _ in range(_MOST_HALVINGS):
            trial = [old + change for old, change in zip(logs, step, strict=True)]
            errors_c, variances = surprises(trial)
            if (saved := cost - _cost(trial, errors_c, weights)) > 0:
                logs = trial
                break
            step = [change / 2 for change in step]
        if saved < 1:
            break
    return Fit(_response(logs), setting, information)


def _setting(stretches: Sequence[Stretch]) -> Setting:
    """With the gustiness under which the unsprayed rows are likeliest."""
    full_w = max(1.0, *(max(stretch.powers_w) for stretch in stretches))
    dry = [each for stretch in stretches for each in _dry_rows(stretch)]

    def unlikelihood(setting: Setting) -> float:
        panel = Panel(_GUESS, setting)
        rows = compress((each for stretch in stretches for each in panel.surprises(stretch)), dry)
        return sum(min(error_c**2 / variance, 9.0) + log(variance) for error_c, variance in rows)

    settings = [Setting(full_w, c_min / 60) for c_min in _GUSTS_C_MIN]
    if sum(dry) < _FEWEST_DRY_ROWS:
        return settings[len(settings) // 2]
    return min(settings, key=unlikelihood)


def _dry_rows(stretch: Stretch) -> Iterator[bool]:
    since_s = inf
    for interval_s, pump_s in zip(stretch.intervals_s, stretch.pumps_s, strict=True):
        since_s = 0.0 if pump_s else since_s + interval_s
        yield since_s >= _DRY_AFTER_S


def _response(logs: Vector) -> Response:
    return Response(*map(exp, logs))


def _nudged(logs: Vector) -> list[Vector]:
    return [[*logs[:i], logs[i] + _NUDGE, *logs[i + 1 :]] for i in range(len(logs))]


def _strayed(logs: Vector) -> Vector:
    """How far each constant is from its guess, in doubts."""
    return [
        (at - log(guess)) / doubt for at, guess, doubt in zip(logs, _GUESS, _DOUBTS, strict=True)
    ]


def _weights(errors_c: Vector, variances: Vector) -> Vector:
    sizes = [abs(error) / sqrt(each) for error, each in zip(errors_c, variances, strict=True)]
    scatter = max(1.48 * median(sizes), _LEAST_SCATTER)  # the standard deviation, robustly
    limit = _OUTLIER * scatter
    return [
        limit / max(size, limit) / variance / scatter**2
        for size, variance in zip(sizes, variances, strict=True)
    ]


def _cost(logs: Vector, errors_c: Vector, weights: Vector) -> float:
    strayed = _strayed(logs)
    return _dot(list(map(mul, errors_c, weights)), errors_c) + _dot(strayed, strayed)


def _newton_step(
    logs: Vector, errors_c: Vector, weights: Vector, slopes: list[Vector]
) -> tuple[list[Vector], Vector]:
    weighted = [list(map(mul, each, weights)) for each in slopes]
    information = [[_dot(one, other) for other in slopes] for one in weighted]
    downhill = [-_dot(each, errors_c) for each in weighted]
    for i, (strayed, doubt) in enumerate(zip(_strayed(logs), _DOUBTS, strict=True)):
        information[i][i] += 1 / doubt**2
        downhill[i] -= strayed / doubt
    step = _solve(information, downhill)
    shrink = _LONGEST_STEP / max(_LONGEST_STEP, *map(abs, step))
    return information, [shrink * change for change in step]


def _dot(one: Vector, other: Vector) -> float:
    return sum(map(mul, one, other), 0.0)


def _solve(matrix: list[Vector], target: Vector) -> Vector:
    """Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting."""
    rows = [[*row, value] for row, value in zip(matrix, target, strict=True)]
    for i in range(len(rows)):
        pivot = rows[i] = [cell / rows[i][i] for cell in rows[i]]
        for k, row in enumerate(rows):
            if k != i:
                rows[k] = [cell - row[i] * top for cell, top in zip(row, pivot, strict=True)]
    return [row[-1] for row in rows]
