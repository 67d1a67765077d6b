"""Turns the angles that someone measured into an axis's calibration. Pure."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from trackerd.config import axis_checks
from trackerd.config.edit import Value
from trackerd.config.mounts import Axis
from trackerd.config.source import Key
from trackerd.errors import TrackerError
from trackerd.physics import gravity
from trackerd.physics.geometry import angle_between_deg, clamp, interpolate, unit

_LEAST_SPAN_DEG = 10
_SAME_DEG = 1.0
_INSIDE_CUTOUT_DEG = 1.0
# An actuator that opens a hinge from 40° to 135° turns it 1.5 times as far in the second half.
_MOST_RATIO = 1.6
_MEASURING_ERROR_DEG = 3.0
_REACTION_S = 0.5  # assumed, from the actuator's stop until the owner presses Enter

Signal = tuple[float, ...]
Changes = dict[Key, Value]  # the keys start at the axis


class Run(NamedTuple):
    """One run of the motor, with the sensor's signal before and after."""

    direction: int
    on_s: float
    before: Signal
    after: Signal
    ended_by_owner: bool = False  # with Enter; at a cutout, that times the arrival


class Mark(NamedTuple):
    """One measured angle."""

    deg: float
    signal: Signal
    runs: int  # how many came before it


class Fit(NamedTuple):
    """What to save, and the reasons to question it first."""

    changes: Changes
    speed_deg_s: float
    ends_deg: tuple[float, float]
    forward_raises: bool
    warnings: list[str]
    present_deg: float | None = None  # where a timed or counted axis stands, if that is known


class MisfitError(TrackerError):
    """The angles cannot all be right."""


def fit(name: str, axis: Axis, supply_v: float, marks: Sequence[Mark], runs: Sequence[Run]) -> Fit:
    degs = [mark.deg for mark in marks]
    if len(marks) < 2 or max(degs) - min(degs) < _LEAST_SPAN_DEG:
        raise MisfitError(f"Two of the angles must be at least {_LEAST_SPAN_DEG}° apart.")
    if axis.potentiometer:
        return _potentiometer(sorted(marks), runs, supply_v)
    if axis.inclinometer:
        return _inclinometer(sorted(marks), runs, level=name == "tilt")
    out, back = _out_and_back(marks, runs)
    found = _counted(axis.pulses.pin, out, back, runs) if axis.pulses else _timed(out, back, runs)
    return found._replace(present_deg=back[-1].deg if back[-1].runs == len(runs) else None)


def limits_inside(axis: Axis, low_deg: float, high_deg: float) -> Changes:
    """The soft limits, park and stow angles that must change to lie between these cutouts."""
    least_deg = axis.min_deg if axis.min_deg >= low_deg else low_deg + _INSIDE_CUTOUT_DEG
    most_deg = axis.max_deg if axis.max_deg <= high_deg else high_deg - _INSIDE_CUTOUT_DEG
    changes: Changes = {}
    for key in ("min_deg", "max_deg", "park_deg", "stow_deg"):
        old = axis.stows_deg if key == "stow_deg" else (getattr(axis, key),)
        new = tuple(clamp(deg, least_deg, most_deg) for deg in old)
        if new != old:
            listed = ", ".join(f"{deg:g}" for deg in new)
            changes[key,] = f"[{listed}]" if len(new) > 1 else listed
    return changes


def _uneven(points: Sequence[tuple[float, float]]) -> list[str]:
    """Compares neighbouring stretches. A point is an angle, and how far the motor was by then."""
    for (a_deg, a), (b_deg, b), (c_deg, c) in zip(points, points[1:], points[2:], strict=False):
        turned_deg = abs(c_deg - b_deg)
        expected_deg = abs((b_deg - a_deg) * (c - b) / (b - a)) if b != a else inf
        small_deg, large_deg = sorted((turned_deg, expected_deg))
        if large_deg > max(_MOST_RATIO * small_deg, small_deg + _MEASURING_ERROR_DEG):
            even_deg = interpolate(b, (a, c), (a_deg, c_deg)) if c != a else b_deg
            return [
                f"The angles {a_deg:g}°, {b_deg:g}° and {c_deg:g}° do not fit each other. If the "
                f"outer two are right, the middle one should be near {even_deg:.0f}°."
            ]
    return []


def _potentiometer(marks: Sequence[Mark], runs: Sequence[Run], supply_v: float) -> Fit:
    points = [(mark.deg, mark.signal[0]) for mark in marks]
    if why := axis_checks.impossible_slope(points, supply_v):
        raise MisfitError(f"An angle is wrong, or the coupling slips: {why}.")
    rise_v = points[-1][1] - points[0][1]
    if any((b[1] - a[1]) * rise_v <= 0 for a, b in pairwise(points)):
        raise MisfitError("The angles are not in the same order as the potentiometer's voltages.")
    volts, degs = zip(*sorted((v, deg) for deg, v in points), strict=True)
    lines = [f"{{volts: {v:.4f}, deg: {deg:g}}}" for deg, v in points]
    changes: Changes = {("potentiometer", "calibration"): lines}
    return _by_its_runs(changes, points, runs, lambda signal: interpolate(signal[0], volts, degs))


def _inclinometer(marks: Sequence[Mark], runs: Sequence[Run], *, level: bool) -> Fit:
    points = [(mark.deg, (mark.signal[0], mark.signal[1], mark.signal[2])) for mark in marks]
    if why := gravity.misfit(points, level=level):
        raise MisfitError(f"An angle is wrong, or the chip is loose: {why}.")
    angle_of = gravity.about_one_axis(points, level=level)
    lines = [f"{{g: [{x:z.4f}, {y:z.4f}, {z:z.4f}], deg: {deg:g}}}" for deg, (x, y, z) in points]
    changes: Changes = {("inclinometer", "calibration"): lines}
    turns_deg = (angle_between_deg(unit(a), unit(b)) for (_, a), (_, b) in pairwise(points))
    turned = list(zip((deg for deg, _ in points), accumulate(turns_deg, initial=0.0), strict=True))
    return _by_its_runs(changes, turned, runs, lambda g: angle_of((g[0], g[1], g[2])))


def _by_its_runs(
    changes: Changes,
    points: Sequence[tuple[float, float]],
    runs: Sequence[Run],
    angle_of: Callable[[Signal], float],
) -> Fit:
    moves = [((angle_of(r.after) - angle_of(r.before)) * r.direction, r.on_s) for r in runs]
    moves = [move for move in moves if abs(move[0]) > 0.2 and move[1] > 0.2]
    travel_deg = sum(deg for deg, _ in moves)
    if not travel_deg:
        raise MisfitError("The sensor's reading hardly changed while the motor ran.")
    return Fit(
        changes,
        speed_deg_s=abs(travel_deg) / sum(on_s for _, on_s in moves),
        ends_deg=(points[0][0], points[-1][0]),
        forward_raises=travel_deg > 0,
        warnings=_uneven(points),
    )


def _out_and_back(marks: Sequence[Mark], runs: Sequence[Run]) -> tuple[list[Mark], list[Mark]]:
    """The marks from the first cutout to the second, and those from the second cutout on."""
    first = marks[0]
    way = runs[first.runs].direction
    turn = next((n for n in range(first.runs, len(runs)) if runs[n].direction != way), len(runs))
    out = [mark for mark in marks if mark.runs <= turn]
    back = [out[-1]._replace(runs=turn), *marks[len(out) :]]
    while len(out) > 2 and abs(out[-1].deg - out[-2].deg) < _SAME_DEG:
        out.pop()  # the axis was already at the cutout
    if len(out) < 2 or any(run.direction == way for run in runs[turn : back[-1].runs]):
        raise MisfitError("The axis must go from one cutout to the other without turning back.")
    only_returned = all(run.direction != way for run in runs[turn:])
    if only_returned and back[-1].runs < len(runs) and runs[-1].ended_by_owner:
        back.append(Mark(first.deg, runs[-1].after, len(runs)))
    span_deg = out[-1].deg - first.deg
    in_order = all((b.deg - a.deg) * span_deg > 0 for a, b in pairwise(out))
    in_order &= all((b.deg - a.deg) * span_deg < 0 for a, b in pairwise(back))
    if not in_order or abs(back[-1].deg - out[-1].deg) > abs(span_deg) + _MEASURING_ERROR_DEG:
        raise MisfitError(
            "The angles are not in the order in which the axis passed them. "
            "Check the side or the sign of each."
        )
    return out, back


def _counted(pin: int, out: Sequence[Mark], back: Sequence[Mark], runs: Sequence[Run]) -> Fit:
    def counts(since: Mark, until: Mark) -> float:
        return abs(until.signal[0] - since.signal[0])

    total = counts(out[0], out[-1])
    if total < 20:
        raise TrackerError(f"Only {total:.0f} pulses came. Check the sensor's wire.")
    shares = [(mark.deg, counts(out[0], mark) / total) for mark in out[1:-1]]
    if not shares:
        shares = [(mark.deg, 1 - counts(back[0], mark) / total) for mark in back[1:]]
    # A run that ended at a cutout includes time at rest, so the fastest run gives the speed.
    rate_hz = max(abs(run.after[0] - run.before[0]) / max(run.on_s, 2.0) for run in runs)
    return _stroke("pulses", f"pin: {pin}, counts: {total:.0f}", out, runs, shares, total / rate_hz)


def _timed(out: Sequence[Mark], back: Sequence[Mark], runs: Sequence[Run]) -> Fit:
    def times_s(leg: Sequence[Mark]) -> list[float]:
        return [sum(run.on_s for run in runs[leg[0].runs : mark.runs]) for mark in leg]

    def is_timed(mark: Mark) -> bool:
        return runs[mark.runs - 1].ended_by_owner

    def travels_deg(leg: Sequence[Mark]) -> list[float]:
        return [abs(mark.deg - out[0].deg) for mark in leg]

    span_deg = travels_deg(out)[-1]
    out_s = times_s(out)[-1]
    if is_timed(out[-1]):
        out_s = max(out_s - _REACTION_S, _REACTION_S)
    elif len(out) > 2:
        # The actuator stopped at an unknown time. Assume the speed of the stretch before.
        out_s = min(out_s, interpolate(span_deg, travels_deg(out)[:-1], times_s(out)[:-1]))
    else:
        raise MisfitError(
            "The stroke was not timed, because Enter was not pressed at the far cutout."
        )
    shares = [(m.deg, s / out_s) for m, s in zip(out[1:-1], times_s(out)[1:-1], strict=True)]
    returns = list(zip(travels_deg(back), times_s(back), strict=True))
    part_way = [each for each in returns if _SAME_DEG < each[0] < span_deg - 5 * _SAME_DEG]
    if returns[-1][0] < _SAME_DEG and is_timed(back[-1]):
        back_s = max(returns[-1][1] - _REACTION_S, _REACTION_S)
        if not shares:
            shares = [(m.deg, 1 - s / back_s) for m, s in zip(back, times_s(back), strict=True)]
    elif shares and part_way:
        travel_deg, part_s = part_way[-1]
        out_shares = [0.0, *(share for _, share in shares), 1.0]
        back_s = part_s / (1 - interpolate(travel_deg, travels_deg(out), out_shares))
    else:
        raise TrackerError(
            "The return stroke is not timed yet. "
            "Run the axis part of the way back, and record the angle."
        )
    up_s, down_s = (out_s, back_s) if out[-1].deg > out[0].deg else (back_s, out_s)
    keys = f"increase_s: {up_s:.1f}, decrease_s: {down_s:.1f}"
    found = _stroke("timed", keys, out, runs, shares, out_s)
    if max(up_s, down_s) <= _MOST_RATIO * min(up_s, down_s):
        return found
    warning = (
        f"The stroke takes {out_s:.0f} s one way and {back_s:.0f} s the other, which is unusual."
    )
    return found._replace(warnings=[*found.warnings, warning])


def _stroke(
    sensor: str,
    keys: str,
    out: Sequence[Mark],
    runs: Sequence[Run],
    shares: Sequence[tuple[float, float]],
    stroke_s: float,
) -> Fit:
    """`shares` are angles, each with its share of the stroke from the first cutout."""
    rising = out[-1].deg > out[0].deg
    low, high = sorted((out[0].deg, out[-1].deg))
    between = sorted((deg, s if rising else 1 - s) for deg, s in shares if low < deg < high)
    if not between:
        raise MisfitError("At least one angle must lie between the two cutouts.")
    points = ", ".join(f"{{share: {share:.4f}, deg: {deg:g}}}" for deg, share in between)
    changes: Changes = {
        ("cutouts",): f"{{min_deg: {low:g}, max_deg: {high:g}}}",
        (sensor,): f"{{{keys}, points: [{points}]}}",
    }
    return Fit(
        changes,
        speed_deg_s=(high - low) / stroke_s,
        ends_deg=(low, high),
        forward_raises=(runs[out[0].runs].direction > 0) == rising,
        warnings=_uneven([(low, 0.0), *between, (high, 1.0)]),
    )
