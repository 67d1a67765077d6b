"""Draws rough arrays from seeds: a config, and the flaws that the config knows nothing of."""

from math import cos, exp, log, radians, sin
from random import Random
from typing import Any

from trackerd.config import load

Settings = dict[str, Any]


def _mechanics(random: Random) -> Settings:
    return {
        "increase_share": random.uniform(0.4, 1.3),
        "decrease_share": random.uniform(0.4, 1.3),
        "backlash_deg": random.uniform(0, 2),
        "sway_deg": random.uniform(0, 1),
    }


def _wiper(random: Random, axis: Settings) -> Settings:
    flaws: Settings = {
        "noise_v": random.uniform(0.0005, 0.015),
        "hum_v": random.uniform(0, 0.02),
        "dropout_share": random.uniform(0, 0.02),
    }
    if random.random() < 0.25:
        low_deg = random.uniform(axis["min_deg"], axis["max_deg"] - 0.6)
        flaws["dead_spots_deg"] = [[low_deg, low_deg + 0.6]]
    return flaws


def rough(seed: int) -> tuple[Settings, Settings]:
    """The reference array, with an anemometer and no sprinkler. Each axis is drawn apart."""
    random = Random(seed)
    config = load.reference().model_dump(mode="json", exclude_unset=True)
    del config["cooling"], config["power"]
    config["wind"] = {"anemometer": {"pin": 16, "m_s_per_hz": 0.667}}
    flaws: Settings = {"seed": seed, "mains_hz": random.choice([50, 60]), "axes": {}}
    for name in ("azimuth", "tilt"):
        axis = config["mount"][name]
        # Evenly in its logarithm, so that slow axes are as common as fast ones.
        axis["speed_deg_s"] = exp(random.uniform(log(0.1), log(3)))
        flaws["axes"][name] = _mechanics(random) | _wiper(random, axis)
    if random.random() < 0.5:
        tilt = config["mount"]["tilt"]
        inside_deg = [
            tilt["min_deg"] + random.uniform(1, 2),
            tilt["max_deg"] - random.uniform(1, 2),
        ]
        flaws["axes"]["tilt"]["cutouts_deg"] = inside_deg
    return config, flaws


def _sensor(kind: str, axis: Settings, random: Random, worst: bool) -> tuple[Settings, Settings]:
    """An axis's keys for that sensor, and its flaws."""
    low, high = axis["min_deg"] - 2, axis["max_deg"] + 2
    cutouts, flaws = {"min_deg": low, "max_deg": high}, _mechanics(random)
    if kind == "pulses":
        flaws["missed_pulse_share"] = 0.01
        return {
            "cutouts": cutouts,
            "pulses": {"pin": axis["drive"]["increase_pin"] + 3, "counts": 910},
        }, flaws
    if kind == "timed":
        run_s, fast = (high - low) / axis["speed_deg_s"], random.choice((-0.1, 0.1))
        flaws["increase_share"] = 1 + (fast if worst else random.uniform(-0.1, 0.1))
        flaws["decrease_share"] = 1 + (-fast if worst else random.uniform(-0.1, 0.1))
        return {"cutouts": cutouts, "timed": {"increase_s": run_s, "decrease_s": run_s}}, flaws
    points = []
    for deg in (axis["min_deg"], axis["max_deg"]):
        lean, up = sin(radians(deg)), cos(radians(deg))
        points.append({"g": [lean, 0, up] if axis["min_deg"] >= 0 else [0, lean, up], "deg": deg})
    return {"inclinometer": {"chip": kind, "calibration": points}}, flaws


def with_sensor(kind: str, mount: str, seed: int) -> tuple[Settings, Settings]:
    """On the reference array's tilt, or on both axes of a tilt_roll frame.

    Seed 0 has a timed axis at its worst: 10% fast one way, and 10% slow the other.
    """
    random = Random(f"{kind} {mount} {seed}")
    config = load.reference().model_dump(mode="json", exclude_unset=True)
    del config["cooling"], config["power"]
    travel = {"tilt": (0, 80, 5)}
    if mount == "tilt_roll":
        travel = {"tilt": (0, 60, 5), "roll": (-50, 50, 0)}
        config["mount"] = {"type": mount}
        del config["analog"]
    flaws: Settings = {"seed": seed, "axes": {}}
    for pins, (name, (low, high, park)) in zip(((22, 23), (17, 27)), travel.items(), strict=False):
        axis: Settings = {"min_deg": low, "max_deg": high, "park_deg": park}
        axis["speed_deg_s"] = exp(random.uniform(log(0.2), log(1)))
        axis["drive"] = {"type": "h_bridge", "increase_pin": pins[0], "decrease_pin": pins[1]}
        keys, flaws["axes"][name] = _sensor(kind, axis, random, worst=seed == 0)
        config["mount"][name] = axis | keys
    return config, flaws
