"""Chooses the position, and whether a move is worth making. Pure.

An axis moves only when it is about to fall a tolerance behind the sun, and then to nearly a
tolerance ahead. That is the V-trough paper's period/8 rule, applied to each axis apart.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

from trackerd import sun
from trackerd.config.schema import Config
from trackerd.mount import Aim, Geometry
from trackerd.physics import sky
from trackerd.physics.geometry import Vector, clamp, toward
from trackerd.snapshot import AxisState, Goal, Mode, Order, Purpose, Readings

_LEAD_SHARE = 0.95
_LOOK_AHEAD_STEP_S = 20
_LOOK_AHEAD_S = 7200
_OFF_SUN_DEG = 50.0
_TEST_MOVE_DEG = 15.0
# Clearness under which the sky is taken as even, and over which the sun is back.
_OVERCAST = 0.27
_BRIGHT = 0.33
_FLATTEN_AFTER_S = 600
_RESUME_AFTER_S = 120
_JUDGED_OVER_DEG = 5.0
_BRIGHTER_SHARE = 1.2  # a cold array gives a little over its rating


class Cloud(NamedTuple):
    """What the overcast rule remembers."""

    flat: bool = False
    changing_since_s: float | None = None  # since when the sky has said otherwise


@lru_cache(maxsize=64)
def _sun_at(unix_s: float, latitude_deg: float, longitude_deg: float) -> tuple[sun.Sun, Vector]:
    here = sun.position(unix_s, latitude_deg, longitude_deg)
    return here, toward(here.azimuth_deg, max(here.apparent_elevation_deg, 0.0))


def sun_at(config: Config, unix_s: float) -> tuple[sun.Sun, Vector]:
    """The sun to the nearest second, and where to aim for it: never below the horizon."""
    return _sun_at(round(unix_s), config.site.latitude_deg, config.site.longitude_deg)


def judge_cloud(
    cloud: Cloud,
    config: Config,
    unix_s: float,
    now_s: float,
    readings: Readings,
    facing: Vector | None,
) -> Cloud:
    """Flattens slowly and resumes quickly: missing the sun costs more than tilting under cloud."""
    here, beam = sun_at(config, unix_s)
    light_w_m2 = readings.irradiance_w_m2
    if not (config.tracking.overcast and config.irradiance and here.is_up) or light_w_m2 is None:
        return Cloud()
    if here.elevation_deg < _JUDGED_OVER_DEG:
        return Cloud(cloud.flat)
    above_w_m2 = sky.extraterrestrial_w_m2(unix_s)
    if config.irradiance.plane == "panel":
        if facing is None:
            return Cloud()
        light_w_m2 = sky.ghi_from_panel_w_m2(light_w_m2, beam, facing, above_w_m2)
    if facing is not None and readings.power_w:
        # A branch can shade the sensor alone, and the array cannot give power from nothing.
        on_array_w_m2 = 1000 * readings.power_w / config.array.rated_w
        if on_array_w_m2 > _BRIGHTER_SHARE * light_w_m2:
            by_array_w_m2 = sky.ghi_from_panel_w_m2(on_array_w_m2, beam, facing, above_w_m2)
            light_w_m2 = (
                by_array_w_m2 if by_array_w_m2 > _BRIGHTER_SHARE * light_w_m2 else light_w_m2
            )
    clearness = sky.clearness(light_w_m2, beam, above_w_m2)
    if (clearness <= _BRIGHT) if cloud.flat else (clearness >= _OVERCAST):
        return Cloud(cloud.flat)
    changing_since_s = now_s if cloud.changing_since_s is None else cloud.changing_since_s
    if now_s - changing_since_s >= (_RESUME_AFTER_S if cloud.flat else _FLATTEN_AFTER_S) - 1:
        return Cloud(not cloud.flat)
    return Cloud(cloud.flat, changing_since_s)


def plan(
    config: Config,
    geometry: Geometry,
    unix_s: float,
    axes: Mapping[str, AxisState],
    *,
    overcast: bool = False,
    overheating: bool = False,
    freezing: bool = False,
) -> Order:
    here, beam = sun_at(config, unix_s)
    if not here.is_up and not sun_at(config, unix_s + _wake_ahead_s(config))[0].is_up:
        goals = {name: Goal(axis.park_deg, Purpose.PARK) for name, axis in geometry.axes.items()}
        angles = {n: deg for n, axis in axes.items() if (deg := axis.position.deg) is not None}
        if freezing and (steep := geometry.steepest(angles)):
            goals |= {name: Goal(deg) for name, deg in steep.items()}
            return Order(Mode.SNOW, "parked steep, so that snow slides off", goals)
        return Order(Mode.NIGHT, "the sun is down", goals)
    if not geometry.axes:
        return Order(Mode.FIXED, "this mount has no motors", {})
    if overheating and config.concentrator:
        goals = _off_sun(geometry, beam, axes)
        return Order(Mode.OVERHEAT, "turned away from the sun, to protect the panel", goals)
    if overcast and (flat := geometry.sloped(0.0)):
        goals = {name: Goal(angle_deg) for name, angle_deg in flat.items()}
        return Order(Mode.OVERCAST, "flat under heavy cloud", goals)
    goals = _follow(config, geometry, unix_s, axes)
    if here.is_up:
        return Order(Mode.TRACKING, "following the sun", goals)
    return Order(Mode.TRACKING, "facing the sunrise", _with_test_move(goals, axes))


def _with_test_move(goals: dict[str, Goal], axes: Mapping[str, AxisState]) -> dict[str, Goal]:
    """An axis that has never come down does so a little. A blind stow needs its speed."""
    goals = dict(goals)
    for name, axis in axes.items():
        if not axis.untried_way or axis.angle_deg is None:
            continue
        if axis.target_deg is not None:
            goals.pop(name, None)
        elif name not in goals:
            goals[name] = Goal(axis.angle_deg + axis.untried_way * _TEST_MOVE_DEG, Purpose.FOLLOW)
    return goals


def _wake_ahead_s(config: Config) -> float:
    """Long enough to cross an axis's whole travel, with its rests."""
    longest_s = 0.0
    for axis in config.mount.axes.values():
        travel_s = (axis.max_deg - axis.min_deg) / axis.speed_deg_s
        if axis.duty:
            travel_s += travel_s // axis.duty.max_on_s * axis.duty.period_s
        longest_s = max(longest_s, travel_s + config.tracking.interval_s)
    return min(longest_s, _LOOK_AHEAD_S) // 60 * 60 + 60 if longest_s else 0.0


def _follow(
    config: Config, geometry: Geometry, unix_s: float, axes: Mapping[str, AxisState]
) -> dict[str, Goal]:
    goals = {}
    angles: dict[str, float] = {}
    for name, axis in geometry.axes.items():
        state = axes[name]

        def aim_in(ahead_s: float, name: str = name) -> Aim:
            return geometry.aim(name, sun_at(config, unix_s + ahead_s)[1], angles)

        if state.angle_deg is None:
            angles[name] = axis.park_deg
            angles[name] = aim_in(0).deg  # the best guess, for the axis that it carries
            continue
        bound_deg = state.angle_deg if state.target_deg is None else state.target_deg
        angles[name] = bound_deg
        target_deg = _next_stop_deg(config, aim_in, bound_deg, state.band_deg)
        if target_deg is not None:
            goals[name] = Goal(target_deg, Purpose.FOLLOW)
            bound_deg = target_deg
        # The carried axis aims from where this one will really be, in a long swing or a fault.
        reach_deg = 0.0 if state.note else axis.speed_deg_s * max(config.tracking.interval_s, 60)
        angles[name] = clamp(bound_deg, state.angle_deg - reach_deg, state.angle_deg + reach_deg)
    return goals


def _next_stop_deg(
    config: Config, aim_in: Callable[[float], Aim], angle_deg: float, dead_band_deg: float
) -> float | None:
    interval_s = config.tracking.interval_s
    tolerance_deg = config.tracking.tolerance_deg
    now, then = aim_in(0), aim_in(max(interval_s, 1))
    error_deg = then.error_deg(angle_deg)
    # The sun catches up with an axis that is ahead, so turning back needs a larger error.
    ahead = error_deg * (then.deg - now.deg) < 0
    if abs(error_deg) <= tolerance_deg + dead_band_deg * ahead:
        return None
    best = aim_in(interval_s / 2)
    for ahead_s in range(int(interval_s / 2) + 1, _LOOK_AHEAD_S, _LOOK_AHEAD_STEP_S):
        later = aim_in(ahead_s)
        turned = (later.deg - best.deg) * (then.deg - now.deg) < 0
        if turned or abs(now.error_deg(later.deg)) > _LEAD_SHARE * tolerance_deg:
            break
        best = later
    return best.deg if abs(best.deg - angle_deg) > dead_band_deg else None


def _off_sun(geometry: Geometry, beam: Vector, axes: Mapping[str, AxisState]) -> dict[str, Goal]:
    """Turns the last axis, which swings the sun across the trough, well away."""
    angles = {
        name: axis.park_deg if (angle_deg := axes[name].angle_deg) is None else angle_deg
        for name, axis in geometry.axes.items()
    }
    name = list(angles)[-1]
    on_deg = geometry.aim(name, beam, angles).deg
    target_deg = axes[name].target_deg
    sides = [geometry.within(name, on_deg + way * _OFF_SUN_DEG) for way in (-1, 1)]
    best_deg = max(sides, key=lambda side: (round(abs(side - on_deg)), -abs(side)))
    bound_deg = angles[name] if target_deg is None else target_deg
    if abs(bound_deg - on_deg) > abs(best_deg - on_deg) - 10:
        return {} if target_deg is None else {name: Goal(target_deg)}
    return {name: Goal(best_deg)}
