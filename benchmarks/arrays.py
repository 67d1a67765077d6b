"""Draws rough arrays from seeds: a config, and the flaws that the config knows nothing of."""

from math import exp, log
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
