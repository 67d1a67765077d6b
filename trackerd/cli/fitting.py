"""Turns the angles that someone measured into an axis's calibration. Pure."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from trackerd.config import axis_checks
from trackerd.config.edit import Value
from trackerd.config.mounts import Axis
from trackerd.config.source import Key
from trackerd.errors import TrackerError
from trackerd.physics import gravity
from trackerd.physics.geometry import interpolate

_LEAST_SPAN_DEG = 10
_SAME_DEG = 1.0

Signal = tuple[float, ...]


class Run(NamedTuple):
    """One run of the motor, with the sensor's signal before and after."""

    direction: int
    on_s: float
    before: Signal
    after: Signal


class Mark(NamedTuple):
    """One measured angle."""

    deg: float
    signal: Signal
    runs: int  # how many came before it


class Fit(NamedTuple):
    """What to save, with keys that start at the axis."""

    changes: dict[Key, Value]
    speed_deg_s: float
    span_deg: float
    forward_raises: bool


def fit(name: str, axis: Axis, supply_v: float, marks: Sequence[Mark], runs: Sequence[Run]) -> Fit:
    degs = [mark.deg for mark in marks]
    if len(marks) < 2 or max(degs) - min(degs) < _LEAST_SPAN_DEG:
        raise TrackerError(f"Record two angles that are at least {_LEAST_SPAN_DEG}° apart.")
    if axis.potentiometer:
        return _potentiometer(sorted(marks), runs, supply_v)
    if axis.inclinometer:
        return _inclinometer(sorted(marks), runs, level=name == "tilt")
    return _stroke(axis, marks, runs)


def _potentiometer(marks: Sequence[Mark], runs: Sequence[Run], supply_v: float) -> Fit:
    points = [(mark.deg, mark.signal[0]) for mark in marks]
    if why := axis_checks.impossible_slope(points, supply_v):
        raise TrackerError(f"Not saved: {why}. `undo` the wrong angle, or check the coupling.")
    rise_v = points[-1][1] - points[0][1]
    if any((b[1] - a[1]) * rise_v <= 0 for a, b in pairwise(points)):
        raise TrackerError("The angles do not follow the volts in order. `undo` the wrong one.")
    volts, degs = zip(*sorted((v, deg) for deg, v in points), strict=True)
    lines = [f"{{volts: {v:.4f}, deg: {deg:g}}}" for deg, v in points]
    changes: dict[Key, Value] = {("potentiometer", "calibration"): lines}
    return _by_its_runs(changes, marks, runs, lambda signal: interpolate(signal[0], volts, degs))


def _inclinometer(marks: Sequence[Mark], runs: Sequence[Run], *, level: bool) -> Fit:
    points = [(mark.deg, (mark.signal[0], mark.signal[1], mark.signal[2])) for mark in marks]
    if why := gravity.misfit(points, level=level):
        raise TrackerError(f"Not saved: {why}. `undo` the wrong angle, or check how it is fixed.")
    angle_of = gravity.about_one_axis(points, level=level)
    lines = [f"{{g: [{x:z.4f}, {y:z.4f}, {z:z.4f}], deg: {deg:g}}}" for deg, (x, y, z) in points]
    changes: dict[Key, Value] = {("inclinometer", "calibration"): lines}
    return _by_its_runs(changes, marks, runs, lambda g: angle_of((g[0], g[1], g[2])))


def _by_its_runs(
    changes: dict[Key, Value],
    marks: Sequence[Mark],
    runs: Sequence[Run],
    angle_of: Callable[[Signal], float],
) -> Fit:
    moves = [((angle_of(r.after) - angle_of(r.before)) * r.direction, r.on_s) for r in runs]
    moves = [move for move in moves if abs(move[0]) > 0.2 and move[1] > 0.2]
    travel_deg = sum(deg for deg, _ in moves)
    if not travel_deg:
        raise TrackerError("The sensor hardly moved between them. Run the motor, and measure.")
    speed_deg_s = abs(travel_deg) / sum(on_s for _, on_s in moves)
    return Fit(changes, speed_deg_s, marks[-1].deg - marks[0].deg, forward_raises=travel_deg > 0)


def _stroke(axis: Axis, marks: Sequence[Mark], runs: Sequence[Run]) -> Fit:
    """The first mark is on one cutout, and the furthest from it on the other."""
    first = marks[0]
    span_deg = max(abs(mark.deg - first.deg) for mark in marks)
    last = next(m for m in marks if abs(m.deg - first.deg) > span_deg - _SAME_DEG)
    out = marks[: marks.index(last) + 1]
    way_out = {run.direction for run in runs[first.runs : last.runs]}
    rising = last.deg > first.deg
    if len(way_out) != 1 or any((b.deg > a.deg) != rising for a, b in pairwise(out)):
        raise TrackerError(
            "Go from one cutout to the other without turning back. `undo`, or start again."
        )
    if len(out) < 3:
        raise TrackerError("Record at least one angle between the two cutouts, on the way out.")

    def running_s(since: Mark, until: Mark) -> float:
        return sum(run.on_s for run in runs[since.runs : until.runs])

    # It stops by itself at an unknown time, so the last stretch goes at the pace of the one before.
    times_s = [running_s(first, mark) for mark in out[:-1]]
    travels_deg = [abs(mark.deg - first.deg) for mark in out]
    out_s = interpolate(travels_deg[-1], travels_deg[:-1], times_s)
    if axis.pulses:
        counts = [abs(mark.signal[0] - first.signal[0]) for mark in out]
        if counts[-1] < 20:
            raise TrackerError(f"Only {counts[-1]:.0f} pulses came. Check the sensor's wire.")
        shares = [count / counts[-1] for count in counts]
        keys = f"pin: {axis.pulses.pin}, counts: {counts[-1]:.0f}"
    else:
        shares = [*(each / out_s for each in times_s), 1.0]
        back = marks[len(out) :]
        back = [m for m in back if _SAME_DEG < abs(m.deg - first.deg) < span_deg - 5 * _SAME_DEG]
        if not back:
            raise TrackerError("Now run part of the way back, and record that angle too.")
        back_share = 1 - interpolate(abs(back[-1].deg - first.deg), travels_deg, shares)
        returns = [r for r in runs[last.runs : back[-1].runs] if r.direction not in way_out]
        if not returns:
            raise TrackerError(
                "The motor has not run back since the far cutout. `undo` that angle."
            )
        back_s = sum(run.on_s for run in returns) / back_share
        up_s, down_s = (out_s, back_s) if rising else (back_s, out_s)
        keys = f"increase_s: {up_s:.1f}, decrease_s: {down_s:.1f}"
    between = sorted(
        (m.deg, s if rising else 1 - s) for m, s in zip(out[1:-1], shares[1:-1], strict=True)
    )
    points = ", ".join(f"{{share: {share:.4f}, deg: {deg:g}}}" for deg, share in between)
    low, high = sorted((first.deg, last.deg))
    changes: dict[Key, Value] = {
        ("cutouts",): f"{{min_deg: {low:g}, max_deg: {high:g}}}",
        (axis.sensor,): f"{{{keys}, points: [{points}]}}",
    }
    return Fit(changes, (high - low) / out_s, high - low, forward_raises=(1 in way_out) == rising)
