"""The daemon's account of itself: a verdict, the latest sample, and each part's reasons."""

from math import inf
from pathlib import Path
from typing import Any

from trackerd import __version__, logger
from trackerd.axis.position import stow_results, worst
from trackerd.config.meters import TopicAnemometer
from trackerd.config.schema import Config
from trackerd.control.jobs import Jobs
from trackerd.control.loop import ControlLoop
from trackerd.control.verdict import unstowed, verdict
from trackerd.control.writing import Writer
from trackerd.faults import JAMS
from trackerd.safety.notices import Notice
from trackerd.sensing import spray, wear
from trackerd.sensing.clock import OFFLINE_WARNING
from trackerd.snapshot import Purpose, Stow, Time
from trackerd.storage import columns, folder
from trackerd.storage.state import SavedAxis, State

_PER_ROW = (
    "pump_on_s",
    "energy_wh",
    "interval_s",
    "motor_starts",
    "motor_on_s",
    "water_l",
    "pump_energy_wh",
    "own_use_wh",
    "reference_energy_wh",
    "curtailed_s",
)
_STOPPED = "while it is stopped, it will not stow in wind"


def describe(loop: ControlLoop, jobs: Jobs, writer: Writer) -> dict[str, Any]:
    """Call it on the loop's thread."""
    now, now_s, config = loop.snapshot, loop.parts.host.monotonic_s(), loop.config
    row = logger.make_row(now, now, loop.geometry, loop.parts.clock.unix_s())
    # With the date in doubt, a total may be yesterday's, which a dashboard would count twice.
    row.update({name: jobs.row.get(name) if now.time.trusted else None for name in _PER_ROW})
    today_wh = None
    if config.power and now.time.trusted:
        today_wh = writer.csv.day_energy_wh(str(row["time"])[:10])
    return {
        **columns.rounded(row),
        "verdict": verdict(now),
        "reason": now.order.reason,
        "unstowed": unstowed(now),
        "curtailed": now.readings.curtailed,
        "faults": [
            {
                "name": fault.name,
                "subject": fault.subject,
                "message": fault.message(now_s),
                "latched": fault.latched,
                "age_s": round(now_s - fault.since_s),
                "retry_in_s": _left_s(fault.retry_s, now_s),
            }
            for fault in now.faults
        ],
        "warnings": _warnings(loop),
        "notices": [notice.to_json() for notice in _notices(loop)],
        "hold_left_s": _left_s(loop.parts.holder.timer.due_s, now_s),
        "sample_age_s": round(now_s - now.sampled_s, 1),
        "today_energy_wh": _round(today_wh, 1),
        "axes": {name: _axis(loop, name, now_s) for name in now.axes},
        "aim_check": loop.parts.aim.describe(),
        "pump": _pump(loop, jobs, now_s),
        "wind": {"reason": loop.parts.sensors.wind.outlook(config.wind, now_s)}
        if config.wind
        else None,
        "bridge": loop.parts.bridge.describe(now_s, expected=bool(config.mqtt or config.alerts)),
        "controls": loop.parts.controls.to_json(),
        "clock": clock(config, now.time, now.state),
        "log": {"directory": config.log.directory, "last_row": jobs.row.get("time")},
        "simulated_angles_deg": loop.parts.host.simulated_angles_deg(),
        "version": __version__,
    }


def brief(loop: ControlLoop) -> dict[str, Any]:
    """What the bridge asks for often. It reads no sensor."""
    now, wind = loop.snapshot, loop.parts.sensors.wind
    section = now.config.wind
    own = section is not None and not isinstance(section.anemometer, TopicAnemometer)
    return {
        "verdict": verdict(now),
        "mode": str(now.order.mode),
        "faults": [fault.name for fault in now.faults],
        "notices": [notice.key for notice in _notices(loop)],
        "unstowed": unstowed(now),
        "stow": worst(stow_results(now).values()),
        "wind_m_s": _round(wind.speed_m_s, 1) if own else None,
        "wind_age_s": _round(wind.age_s(loop.parts.host.monotonic_s()), 2),
    }


def clock(config: Config, time: Time, state: State) -> dict[str, Any]:
    return {
        "source": time.source,
        "ntp_synchronised": time.ntp_synchronised,
        "rtc": config.clock.rtc,
        "rtc_error_s": _round(time.rtc_error_s, 0),
        "rtc_problem": time.rtc_problem,
        "rtc_drift_ppm": state.rtc_drift_ppm,
    }


def wear_warnings(config: Config, state: State) -> list[str]:
    return [
        warning
        for name, axis in config.mount.axes.items()
        if name in state.axes
        for warning in wear.warnings(name, axis, state.axes[name]).values()
    ]


def learnt(config: Config, state: State, name: str) -> dict[str, Any]:
    saved = state.axes.get(name) or SavedAxis("")
    return {
        "sensor": config.mount.axes[name].sensor,
        **vars(saved.condition),
        "dead_spots_deg": [list(spot) for spot in sorted(saved.dead_spots_deg)],
        "ends_deg": [saved.ends_deg.get(-1), saved.ends_deg.get(1)],
        "lost_counts": saved.lost_counts,
    }


def _notices(loop: ControlLoop) -> list[Notice]:
    """The warnings that the bridge sends as alerts. This must read no sensor."""
    found: list[Notice] = []
    found += loop.parts.sensors.wind.notices()
    found += loop.parts.controls.notices(loop.parts.host.monotonic_s())
    return found


def _warnings(loop: ControlLoop) -> list[str]:
    found = wear_warnings(loop.config, loop.snapshot.state)
    found += [notice.message for notice in _notices(loop)]
    if loop.snapshot.time.source == "system":
        found.append(OFFLINE_WARNING)
    if loop.parts.sprinkler.effect.failing:
        found.append(spray.WARNING)
    if loop.snapshot.state.battery_hold and (battery := loop.config.battery):
        found.append(
            f"the battery fell under {battery.low_v:g} V. The array stays stowed, and the pump "
            f"off, until it has been at {battery.resume_v:g} V for 5 minutes"
        )
    if display_problem := loop.parts.controls.display_problem:
        found.append(display_problem)
    found += _storm_tries(loop)
    state_directory = Path(loop.config.daemon.state_directory)
    if warning := folder.forgetful_warning(state_directory, loop.parts.host.disk):
        found.append(warning)
    if loop.snapshot.state.stopped:
        found.append(_STOPPED)
    return found


def _storm_tries(loop: ControlLoop) -> list[str]:
    """A fault's own message gives only its usual retries."""
    return [
        f"while it must stow, {name} is tried again and again, even once its fault has latched"
        for name, result in stow_results(loop.snapshot).items()
        if result is Stow.FAILED
        and (goal := loop.parts.axes.named[name].demand.goal)
        and goal.purpose is Purpose.STOW
        and (held := loop.parts.faults.on_axis(name))
        and all(fault.name in JAMS for fault in held)
    ]


def _round(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals) + 0.0


def _left_s(until_s: float, now_s: float) -> int | None:
    return max(round(until_s - now_s), 0) if until_s < inf else None


def _axis(loop: ControlLoop, name: str, now_s: float) -> dict[str, Any]:
    axis, motor = loop.snapshot.axes[name], loop.parts.gate.motors[name]
    return {
        "angle_deg": _round(axis.angle_deg, 2),
        "reckoned_deg": _round(axis.position.deg, 2),
        "low_deg": _round(axis.position.low_deg, 1),
        "high_deg": _round(axis.position.high_deg, 1),
        "homing_left_s": _round(axis.homing_left_s, 0),
        "doubt_deg": _round(axis.doubt_deg, 2),
        **learnt(loop.config, loop.snapshot.state, name),
        "target_deg": _round(axis.target_deg, 2),
        "wiper_v": _round(axis.volts, 4),
        "direction": axis.direction,
        "note": axis.note or None,
        "coast_deg": round(axis.coast_deg, 2),
        "starts": motor.starts,
        "on_s": round(axis.on_s, 2),
        "idle_s": round(now_s - motor.since_s) if motor.starts and not motor.is_on else None,
    }


def _pump(loop: ControlLoop, jobs: Jobs, now_s: float) -> dict[str, Any] | None:
    section, pump = loop.config.cooling, loop.snapshot.pump
    if not section or not section.pump:
        return None
    reason = jobs.cooling.reason
    if loop.snapshot.order.mode == "wash":
        reason = "washing" if pump.is_on else "tilting or draining, for a wash"
    # The state is charged for a whole pulse at its start.
    unspent_l = section.pump.water_l(max(pump.end_s - now_s, 0)) if pump.is_on else 0.0
    today_l = max(pump.water_l - unspent_l, 0.0)
    return {
        "on": pump.is_on,
        "reason": pump.refusal or reason,
        "today_l": round(today_l, 2) if loop.snapshot.time.trusted else None,
        "max_daily_l": section.max_daily_l,
        "idle_s": round(now_s - pump.end_s) if -inf < pump.end_s <= now_s else None,
    }
