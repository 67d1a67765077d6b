"""One axis's swing: where the axis stops, and what the light at those stops shows."""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import cos, hypot, radians, sqrt
from statistics import fmean, pstdev
from typing import NamedTuple

from trackerd.aim import light, peak
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.mount import Angles, Geometry
from trackerd.physics.geometry import Vector, clamp, interpolate
from trackerd.snapshot import Readings
from trackerd.storage.aim import Finding, Result
from trackerd.sun import wrap_deg
from trackerd.tracking import sun_at

_SWING_DEG = 20.0
_LEAST_SWING_DEG = 10.0
_LONGEST_RUN_S = 600.0  # for the whole swing; a slower swing would cost too much energy
_CLEAR_OF_LIMIT_DEG = 3.0
_LEAST_AMPLITUDE = 0.2
_LEAST_NOISE_SHARE = 0.002
_LEAST_BEAM_SHARE = 0.55
_MOST_BEAM_SHARE = 1.6
_ALLOWED_DEG = 6.0
_ALLOWED_TIMED_DEG = 12.0
_BATTERY_V = [(12.0 * count, 15.0 * count) for count in (1, 2, 4)]
_WARM_PEAK_SHARE = 0.93  # of the data sheet's voltage at maximum power
_UNCHANGED_SHARE = 0.01


class CannotTellError(TrackerError):
    """Its message says why, in words that can follow "because"."""


class Stop(NamedTuple):
    """The means of the samples at one angle."""

    angle_deg: float
    unix_s: float
    light_w_m2: float
    noise_w_m2: float
    voltage_v: float
    readings: Readings  # the last sample's

    @classmethod
    def of(cls, angle_deg: float, samples: Sequence[light.Sample]) -> "Stop":
        lights = [each.light_w_m2 for each in samples]
        return cls(
            angle_deg=angle_deg,
            unix_s=fmean(each.unix_s for each in samples),
            light_w_m2=fmean(lights),
            noise_w_m2=pstdev(lights) / sqrt(len(lights)),
            voltage_v=fmean(each.voltage_v for each in samples),
            readings=samples[-1].readings,
        )


class Swing(NamedTuple):
    """The five stops are at the start, one side, the start, the other side and the start."""

    name: str
    angles_deg: Angles  # of all the axes, at the start
    stops: Sequence[Stop]


def sides_deg(
    geometry: Geometry, name: str, angles: Angles, sun: Vector, duty_left_s: float
) -> tuple[float, float]:
    """The two angles to swing to. Beside a limit, both are on the same side."""
    axis = geometry.axes[name]
    here_deg = angles[name]
    best = peak.expected(geometry, name, angles, sun, pull=0.0)
    if best.amplitude < _LEAST_AMPLITUDE:
        raise CannotTellError("this axis has little effect on the light at this time of day")
    if abs(geometry.aim(name, sun, angles).deg - geometry.within(name, best.deg)) > 1:
        raise CannotTellError("the row is backtracking, and a swing would shade the next row")
    if abs(best.deg - here_deg) > 15:
        raise CannotTellError("this axis cannot face the sun at this time of day")
    reach_deg = axis.speed_deg_s * min(0.85 * duty_left_s, _LONGEST_RUN_S)
    swing_deg = min(_SWING_DEG, reach_deg / 4)
    if swing_deg < _LEAST_SWING_DEG:
        raise CannotTellError("a swing would take more running time than the motor is allowed")
    low_deg = max(here_deg - swing_deg, axis.min_deg + _CLEAR_OF_LIMIT_DEG)
    high_deg = min(here_deg + swing_deg, axis.max_deg - _CLEAR_OF_LIMIT_DEG)
    if min(here_deg - low_deg, high_deg - here_deg) >= _LEAST_SWING_DEG:
        return low_deg, high_deg
    way = 1 if high_deg - here_deg > here_deg - low_deg else -1
    far_deg = here_deg + way * swing_deg * 4 / 3
    if geometry.within(name, far_deg) != far_deg:
        raise CannotTellError("this axis has too little travel for a swing")
    return (here_deg + far_deg) / 2, far_deg


def judge(config: Config, geometry: Geometry, swings: Sequence[Swing]) -> list[Finding]:
    """If one axis changed the power, a full battery does not explain why another did not."""

    def finding(swing: Swing, *, may_be_limited: bool) -> Finding:
        try:
            return _judge(config, geometry, swing, may_be_limited)
        except CannotTellError as error:
            return unknown(swing.name, str(error), swing.stops[2].unix_s)

    findings = [finding(swing, may_be_limited=True) for swing in swings]
    if any(each.error_deg is not None for each in findings):
        findings = [finding(swing, may_be_limited=False) for swing in swings]
    if [each.axis for each in findings if each.result == Result.NO_RESPONSE] == ["azimuth", "tilt"]:
        why = "the panel may be stuck flat, where its azimuth does not change the power"
        findings[0] = unknown("azimuth", why, findings[0].unix_s)
    return findings


def _judge(config: Config, geometry: Geometry, swing: Swing, may_be_limited: bool) -> Finding:
    name, angles, stops = swing
    unix_s = stops[2].unix_s
    sun = sun_at(config, unix_s)[1]
    angles = {**angles, name: fmean(stop.angle_deg for stop in stops[::2])}
    if min(stop.light_w_m2 for stop in stops[::2]) < 100:
        raise CannotTellError("the array gives too little power")
    noise = _noise_share(stops)
    shares = _shares_at_sides(stops, lambda stop: stop.light_w_m2)
    sides = [stop.angle_deg for stop in stops[1::2]]
    if any(abs(a - b) < 3 for a, b in combinations([angles[name], *sides], 2)):
        raise CannotTellError("the axis did not stop where it was sent")
    amplitude = peak.expected(geometry, name, angles, sun).amplitude
    swing_deg = max(abs(deg - angles[name]) for deg in sides)
    expected_drop = amplitude * (1 - cos(radians(swing_deg)))
    if max(abs(share - 1) for share in shares) + noise < min(expected_drop / 4, _UNCHANGED_SHARE):
        if not light.is_sunny(stops[2].light_w_m2, sun):
            raise CannotTellError("the power is low and did not change, as under cloud")
        if _voltage_made_up(stops) or (may_be_limited and not _takes_all(config, stops)):
            raise CannotTellError(
                "the power did not change, but the charge controller may limit it"
            )
        reason = f"The power did not change when {name} was told to turn {swing_deg:.0f}°."
        return Finding(name, Result.NO_RESPONSE, reason, unix_s, angles)

    if min(shares) > 1 and min(sides) < angles[name] < max(sides) and not config.concentrator:
        raise CannotTellError("the power rose on both sides, as it does when the cloud changes")

    def fit(first: float, second: float) -> peak.Peak:
        return peak.through([(angles[name], 1.0), (sides[0], first), (sides[1], second)])

    found = fit(*shares)
    noisy = (fit(shares[0] + noise, shares[1]), fit(shares[0], shares[1] + noise))
    spread_deg = hypot(*(wrap_deg(each.deg - found.deg) for each in noisy))
    beam_share = found.amplitude / found.height / amplitude
    if spread_deg > max(4.0, abs(found.deg - angles[name]) / 2.5):
        raise CannotTellError(
            "the light changed too much, or the swing changed the power too little"
        )
    if beam_share < _LEAST_BEAM_SHARE:
        raise CannotTellError("the power changed too little, as it does under thin cloud")
    finding = compare(config, geometry, name, angles, unix_s, found.deg, spread_deg)
    if finding.result == Result.GOOD and beam_share > _MOST_BEAM_SHARE and not config.concentrator:
        raise CannotTellError("the power fell more than a swing can explain, as it does in shade")
    return finding


def compare(
    config: Config,
    geometry: Geometry,
    name: str,
    angles: Angles,
    unix_s: float,
    found_deg: float,
    spread_deg: float | None = None,
) -> Finding:
    """Compares the best angle with the sun's. With no `spread_deg`, a shadow gave the angle."""
    sun = sun_at(config, unix_s)[1]
    pulls = (0.0, 0.0) if spread_deg is None else (peak.CLEAR_SKY_PULL, peak.HAZY_SKY_PULL)
    error_deg, in_haze_deg = (
        wrap_deg(found_deg - peak.expected(geometry, name, angles, sun, pull).deg) for pull in pulls
    )
    least_deg = abs(clamp(0.0, min(error_deg, in_haze_deg), max(error_deg, in_haze_deg)))
    is_timed = geometry.axes[name].timed is not None
    allowed_deg = (_ALLOWED_TIMED_DEG if is_timed else _ALLOWED_DEG) + (spread_deg or 0.0)
    # A peak far outside the swing is measured badly, and worse where mirrors sharpen it.
    far_deg = error_deg / 2 if config.concentrator else error_deg**2 / 400
    uncertainty_deg = 3.0 if is_timed else 1.0
    if spread_deg is not None:
        uncertainty_deg = hypot(uncertainty_deg, spread_deg, far_deg, (error_deg - in_haze_deg) / 3)
    if least_deg > allowed_deg:
        result = Result.OFF
        reason = (
            f"The {name} axis is off by {abs(error_deg):.0f}°: it faces the sun best at "
            f"{found_deg:z.0f}°, where {found_deg - error_deg:z.0f}° was expected."
        )
    elif abs(error_deg) > allowed_deg:
        raise CannotTellError(f"haze could explain its error of {abs(error_deg):.0f}°")
    else:
        result = Result.GOOD
        reason = f"The {name} axis is good: its error is about {abs(error_deg):.0f}°."
    return Finding(
        name, result, reason, unix_s, dict(angles), round(error_deg, 1), round(uncertainty_deg, 1)
    )


def unknown(name: str, why: str, unix_s: float) -> Finding:
    reason = f"The {name} axis could not be checked, because {why}."
    return Finding(name, Result.UNKNOWN, reason, unix_s)


def _shares_at_sides(stops: Sequence[Stop], value: Callable[[Stop], float]) -> list[float]:
    """Each side's value over the value that the starting angle would have given at that time."""
    times_s = [stop.unix_s for stop in stops[::2]]
    values = [value(stop) for stop in stops[::2]]
    return [value(side) / interpolate(side.unix_s, times_s, values) for side in stops[1::2]]


def _noise_share(stops: Sequence[Stop]) -> float:
    """The three stops at the starting angle show how much the light itself changed."""
    first, middle, last = stops[::2]
    times_s, lights = (first.unix_s, last.unix_s), (first.light_w_m2, last.light_w_m2)
    bend_w_m2 = abs(middle.light_w_m2 - interpolate(middle.unix_s, times_s, lights))
    drift_w_m2 = abs(last.light_w_m2 - first.light_w_m2)
    noise_w_m2 = max(bend_w_m2, drift_w_m2 / 10, *(stop.noise_w_m2 for stop in stops))
    return max(noise_w_m2 / middle.light_w_m2, _LEAST_NOISE_SHARE)


def _voltage_made_up(stops: Sequence[Stop]) -> bool:
    """A controller that limits the power makes up for less light by lowering the voltage."""
    shares = _shares_at_sides(stops, lambda stop: stop.voltage_v)
    return max(abs(share - 1) for share in shares) > 0.01


def _takes_all(config: Config, stops: Sequence[Stop]) -> bool:
    """Whether there is evidence that the charge controller takes all that the array gives."""
    first_w, middle_w, last_w = (stop.readings.power_w or 0.0 for stop in stops[::2])
    if first_w < middle_w < last_w and last_w > 1.003 * first_w:
        return True  # a full battery does not take more and more power
    readings = stops[2].readings
    array = config.array
    volts = readings.voltage_v or 0.0
    on_battery_side = config.power is not None and config.power.battery_side_v is not None
    if on_battery_side or any(low_v <= volts <= high_v for low_v, high_v in _BATTERY_V):
        return False
    # With a thermistor, a limit would have been noticed. Without, only a low voltage rules it out.
    warm_peak_v = _WARM_PEAK_SHARE * array.module.v_mp_v * array.modules_in_series
    return readings.panel_temp_c is not None or volts < warm_peak_v
