"""The daemon's status: a verdict, the latest sample, and each part's reasons."""

from math import inf
from typing import Any

from trackerd import __version__, logger
from trackerd.axis.position import stow_results, worst
from trackerd.config.meters import TopicAnemometer
from trackerd.config.schema import Config
from trackerd.control import warnings
from trackerd.control.jobs import Jobs
from trackerd.control.loop import ControlLoop
from trackerd.control.verdict import unstowed, verdict
from trackerd.control.writing import Writer
from trackerd.safety.switches import Motor
from trackerd.snapshot import Snapshot, Time
from trackerd.storage import columns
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


def describe(loop: ControlLoop, jobs: Jobs, writer: Writer) -> dict[str, Any]:
    """Call it on the loop's thread."""
    parts = loop.parts
    now = loop.snapshot
    config = loop.config
    now_s = parts.host.monotonic_s()
    row = logger.make_row(now, now, loop.geometry, parts.clock.unix_s())
    # If the date is uncertain, a total may be yesterday's, which a dashboard would count twice.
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
                "message": fault.message(now_s, config.fitted),
                "latched": fault.latched,
                "age_s": round(now_s - fault.since_s),
                "retry_in_s": _left_s(fault.retry_s, now_s),
            }
            for fault in now.faults
        ],
        "warnings": warnings.active(parts, now),
        "notices": [notice.to_json() for notice in warnings.notices(parts)],
        "hold_left_s": _left_s(parts.manual_hold.timer.due_s, now_s),
        "sample_age_s": round(now_s - now.sampled_s, 1),
        "today_energy_wh": _round(today_wh, 1),
        "axes": {name: _axis(now, name, parts.gate.motors[name], now_s) for name in now.axes},
        "aim_check": parts.aim.describe(),
        "pump": _pump(now, jobs.cooling.reason, now_s),
        "wind": {"reason": parts.sensors.wind.outlook(config.wind, now_s)} if config.wind else None,
        "bridge": parts.bridge.describe(now_s, expected=bool(config.mqtt or config.alerts)),
        "controls": parts.controls.to_json(),
        "clock": clock(config, now.time, now.state),
        "log": {"directory": config.log.directory, "last_row": jobs.row.get("time")},
        "simulated_angles_deg": parts.host.simulated_angles_deg(),
        "version": __version__,
    }


def brief(loop: ControlLoop) -> dict[str, Any]:
    """What the bridge asks for often. It reads no sensor."""
    parts = loop.parts
    now = loop.snapshot
    wind = parts.sensors.wind
    section = now.config.wind
    own = section is not None and not isinstance(section.anemometer, TopicAnemometer)
    return {
        "verdict": verdict(now),
        "mode": str(now.order.mode),
        "faults": [fault.name for fault in now.faults],
        "notices": [notice.key for notice in warnings.notices(parts)],
        "unstowed": unstowed(now),
        "stow": worst(stow_results(now).values()),
        "wind_m_s": _round(wind.speed_m_s, 1) if own else None,
        "wind_age_s": _round(wind.age_s(parts.host.monotonic_s()), 2),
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


def learnt(config: Config, state: State, name: str) -> dict[str, Any]:
    saved = state.axes.get(name) or SavedAxis("")
    return {
        "sensor": config.mount.axes[name].sensor,
        **vars(saved.condition),
        "dead_spots_deg": [list(spot) for spot in sorted(saved.dead_spots_deg)],
        "ends_deg": [saved.ends_deg.get(-1), saved.ends_deg.get(1)],
        "lost_counts": saved.lost_counts,
    }


def _round(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals) + 0.0


def _left_s(until_s: float, now_s: float) -> int | None:
    return max(round(until_s - now_s), 0) if until_s < inf else None


def _axis(now: Snapshot, name: str, motor: Motor, now_s: float) -> dict[str, Any]:
    axis = now.axes[name]
    return {
        "angle_deg": _round(axis.angle_deg, 2),
        "reckoned_deg": _round(axis.position.deg, 2),
        "low_deg": _round(axis.position.low_deg, 1),
        "high_deg": _round(axis.position.high_deg, 1),
        "homing_left_s": _round(axis.homing_left_s, 0),
        "doubt_deg": _round(axis.uncertainty_deg, 2),
        **learnt(now.config, now.state, name),
        "target_deg": _round(axis.target_deg, 2),
        "wiper_v": _round(axis.volts, 4),
        "direction": axis.direction,
        "note": axis.note or None,
        "coast_deg": round(axis.coast_deg, 2),
        "starts": motor.starts,
        "on_s": round(axis.on_s, 2),
        "idle_s": round(now_s - motor.since_s) if motor.starts and not motor.is_on else None,
    }


def _pump(now: Snapshot, reason: str, now_s: float) -> dict[str, Any] | None:
    section = now.config.cooling
    pump = now.pump
    if not section or not section.pump:
        return None
    if now.order.mode == "wash":
        reason = "washing" if pump.is_on else "tilting or draining, for a wash"
    # The state counts a whole pulse's water at the pulse's start.
    unspent_l = section.pump.water_l(max(pump.end_s - now_s, 0)) if pump.is_on else 0.0
    today_l = max(pump.water_l - unspent_l, 0.0)
    return {
        "on": pump.is_on,
        "reason": pump.refusal or reason,
        "today_l": round(today_l, 2) if now.time.trusted else None,
        "max_daily_l": section.max_daily_l,
        "idle_s": round(now_s - pump.end_s) if -inf < pump.end_s <= now_s else None,
    }
