"""Draws a scenario from a seed: an array, its flaws, and up to four events around a storm."""

from dataclasses import dataclass, field
from math import cos, exp, log, radians, sin
from random import Random
from typing import Any

Settings = dict[str, Any]

_MOUNTS = {
    "azimuth_tilt": ("azimuth", "tilt"),
    "azimuth_only": ("azimuth",),
    "tilt_roll": ("tilt", "roll"),
    "single_axis": ("rotation",),
}
_LIMITS_AND_PARK_DEG = {
    "azimuth": (45, 315, 90),
    "tilt": (0, 70, 5),
    "roll": (-50, 50, 0),
    "rotation": (-55, 55, 0),
}
_SENSOR_WEIGHTS = {"potentiometer": 2, "inclinometer": 1, "pulses": 3, "timed": 3}
_ACTION_WEIGHTS = {
    "fault": 55,
    "crash": 9,
    "power_cut": 6,
    "restart": 4,
    "reload": 5,
    "move": 5,
    "stow": 3,
    "steep": 2,
    "stop": 2,
    "resume": 3,
    "service_switch": 4,
    "storm": 7,  # a short one, before the last
    "clear": 6,
}


@dataclass(frozen=True)
class Event:
    """A fault, a restart, a reload, a command or the storm."""

    action: str
    after_s: float  # the event before
    axis: str | None = None
    for_s: float | None = None  # None is until the scenario's end
    into_a_run_s: float | None = None  # it also waits this long into the axis's next run
    to_deg: float = 0.0


@dataclass(frozen=True)
class Scenario:
    """All that one seed decides."""

    config: Settings
    start: str  # local time
    events: list[Event]
    flaws: Settings = field(default_factory=dict)
    is_run_in: bool = False  # it has been both ways, so it knows its speeds
    drift_share: float = 1.0  # the motors' speed goes to this share, over 20 minutes


def array(mount: str, axes: dict[str, Settings]) -> Settings:
    """A config. Each of `axes` holds the arguments of `_axis`."""
    module = {"v_oc_v": 22.0, "i_sc_a": 5.0, "v_mp_v": 17.4, "i_mp_a": 4.6, "cells_in_series": 36}
    keys = {name: _axis(name, n, **axes[name]) for n, name in enumerate(_MOUNTS[mount])}
    fixed = {"tilt_deg": 25} if mount == "azimuth_only" else {}
    return {
        "site": {"latitude_deg": 22.993, "longitude_deg": 120.205, "timezone": "Asia/Taipei"},
        "clock": {"rtc": "ds3231"},
        "array": {"strings_in_parallel": 4, "module": module},
        "wind": {"anemometer": {"pin": 16, "m_s_per_hz": 0.667}, "hold_s": 120},
        "log": {"interval_s": 600},
        "mount": {"type": mount, **fixed, **keys},
    }


def _axis(
    name: str,
    index: int,
    sensor: str,
    speed_deg_s: float = 0.5,
    cutouts: bool = False,
    current: bool = False,
) -> Settings:
    low, high, park = _LIMITS_AND_PARK_DEG[name]
    up_pin, down_pin = ((17, 27), (22, 23))[index]
    keys: Settings = {"min_deg": low, "max_deg": high, "park_deg": park, "speed_deg_s": speed_deg_s}
    keys["drive"] = {"type": "h_bridge", "increase_pin": up_pin, "decrease_pin": down_pin}
    if cutouts or sensor in ("pulses", "timed"):
        keys["cutouts"] = {"min_deg": low - 1, "max_deg": high + 2}
    if current:
        keys["current"] = {"input": {"channel": 2 + index}, "max_a": 2}
    if sensor == "potentiometer":
        points = [{"volts": 0.5, "deg": low}, {"volts": 2.6, "deg": high}]
        keys[sensor] = {"input": {"channel": index}, "calibration": points}
    elif sensor == "inclinometer":
        gravity = [{"g": _gravity(name, deg), "deg": deg} for deg in (low, high)]
        keys[sensor] = {"chip": "mpu6050", "calibration": gravity}
    elif sensor == "pulses":
        keys[sensor] = {"pin": 20 + index, "counts": 910}
    else:
        run_s = (high - low + 3) / speed_deg_s
        keys[sensor] = {"increase_s": run_s, "decrease_s": run_s}
    return keys


def _gravity(name: str, deg: float) -> list[float]:
    lean, up = sin(radians(deg)), cos(radians(deg))
    return [lean, 0, up] if name == "tilt" else [0, lean, up]


def draw(seed: int) -> Scenario:
    random = Random(f"campaign {seed}")
    config = _draw_array(random)
    names = _MOUNTS[config["mount"]["type"]]
    flaws = {name: _draw_flaws(random, config["mount"][name]) for name in names}
    events = [_draw_event(random, config) for _ in range(random.randint(1, 4))]
    if any(event.action == "service_switch" for event in events):
        config["controls"] = {"service_switch": {"pin": 12}}
    storm = Event("storm", _draw_delay_s(random))
    before = random.choice([len(events), random.randint(0, len(events))])
    events = [*events[:before], storm, *(e for e in events[before:] if e.action != "storm")]
    minutes = int(60 * random.uniform(*random.choice([(6.8, 9.5), (6.8, 15.5)])))
    day = random.choice(("12-15", "12-15", "03-20", "06-15"))
    return Scenario(
        config=config,
        start=f"2021-{day}T{minutes // 60:02}:{minutes % 60:02}",
        events=events,
        flaws={"seed": seed, "axes": flaws},
        is_run_in=random.random() < 0.7,
        drift_share=random.uniform(0.7, 1.3) if random.random() < 0.3 else 1.0,
    )


def _draw_array(random: Random) -> Settings:
    mount = random.choices(list(_MOUNTS), (3, 1, 4, 4))[0]
    sensor = random.choices(list(_SENSOR_WEIGHTS), list(_SENSOR_WEIGHTS.values()))[0]
    axes = {}
    for name in _MOUNTS[mount]:
        cannot_serve = name == "azimuth" and sensor == "inclinometer"
        axes[name] = {
            "sensor": "potentiometer" if cannot_serve else sensor,
            "speed_deg_s": round(exp(random.uniform(log(0.3), log(2))), 2),
            "cutouts": random.random() < 0.5,
            "current": random.random() < 0.5,
        }
    config = array(mount, axes)
    for name in axes:
        keys = config["mount"][name]
        if random.random() < 0.3:
            _, direction_pin, enable_pin = keys["drive"].values()
            pins = {"direction_pin": direction_pin, "enable_pin": enable_pin}
            keys["drive"] = {"type": "direction_enable", **pins}
        if random.random() < 0.08:
            keys["duty"] = {"max_on_s": 120, "period_s": 600}
        if random.random() < 0.15:
            min_pin, max_pin = (9, 10) if name == _MOUNTS[mount][0] else (24, 25)
            keys["limit_switches"] = {"min_pin": min_pin, "max_pin": max_pin}
        if name == "rotation" and random.random() < 0.3:
            keys["stow_deg"] = [-30, 30]
    if random.random() < 0.35:
        config["mount"]["master_relay"] = {"pin": 6}
    return config


def _draw_flaws(random: Random, keys: Settings) -> Settings:
    if random.random() < 0.2:
        return {}
    # A timed axis's speeds were measured when it was calibrated. The others' are rough.
    shares = (0.9, 1.1) if "timed" in keys else (0.6, 1.3)
    flaws: Settings = {
        "increase_share": random.uniform(*shares),
        "decrease_share": random.uniform(*shares),
        "backlash_deg": random.uniform(0, 2),
        "sway_deg": random.uniform(0, 1),
    }
    if "pulses" in keys:
        flaws["missed_pulse_share"] = random.uniform(0, 0.01)
    if "potentiometer" in keys:
        flaws["noise_v"] = random.uniform(0, 0.015)
        flaws["hum_v"] = random.uniform(0, 0.02)
        flaws["dropout_share"] = random.uniform(0, 0.02)
        if random.random() < 0.2:
            at_deg = random.uniform(keys["min_deg"], keys["max_deg"])
            flaws["dead_spots_deg"] = [[at_deg, at_deg + 0.6]]
    return flaws


def _draw_delay_s(random: Random) -> float:
    return random.uniform(*random.choice([(0, 20), (20, 200), (200, 1500)]))


def _draw_event(random: Random, config: Settings) -> Event:
    axis = random.choice(_MOUNTS[config["mount"]["type"]])
    keys = config["mount"][axis]
    action = random.choices(list(_ACTION_WEIGHTS), list(_ACTION_WEIGHTS.values()))[0]
    for_s = None
    if action == "fault":
        action = random.choice(_faults_for(keys))
        if random.random() < 0.6:
            for_s = random.uniform(*random.choice([(2, 30), (30, 400), (400, 2000)]))
    elif action in ("power_cut", "service_switch", "storm"):
        for_s = random.uniform(40, 900)
    into_a_run_s = random.uniform(*random.choice([(0.1, 3), (0.1, 3), (3, 25)]))
    return Event(
        action=action,
        after_s=_draw_delay_s(random),
        axis=axis,
        for_s=for_s,
        into_a_run_s=into_a_run_s if random.random() < 0.55 else None,
        to_deg=random.uniform(keys["min_deg"], keys["max_deg"]),
    )


def _faults_for(keys: Settings) -> list[str]:
    """The likelier ones stand more than once."""
    names = 3 * ["stall"] + 2 * ["fuse", "obstruction", "log_unwritable"]
    names += ["runaway", "wrong_direction", "slow", "fast", "adc_lost", "bus_lost", "clock"]
    if "timed" not in keys:
        names += 4 * ["feedback_lost"]
    if "potentiometer" in keys or "inclinometer" in keys:
        names += 2 * ["feedback_jump"]
    if "limit_switches" in keys:
        names += ["limit_switch"]
    if "current" in keys:
        names += ["overcurrent", "current_wire", "current_wire"]
    return names
