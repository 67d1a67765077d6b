"""Configs for an axis with each kind of sensor."""

from harness import PULSE_WIND, example

CUTOUTS = {"min_deg": -1, "max_deg": 82}
KINDS = {
    "timed": {"timed": {"increase_s": 160, "decrease_s": 140}, "cutouts": CUTOUTS},
    "pulses": {"pulses": {"pin": 20, "counts": 910}, "cutouts": CUTOUTS},
}
CURRENT = {"input": {"address": 0x49, "channel": 1}, "max_a": 2}
POINTS = [{"g": [0, 0, 1], "deg": 0}, {"g": [0.866, 0, 0.5], "deg": 60}]


def tilt_by(kind, **more):
    keys = KINDS.get(kind) or {"inclinometer": {"chip": kind, "calibration": POINTS}}
    changes = {f"mount__tilt__{key}": value for key, value in (keys | more).items()}
    usual = {"cooling": None, "power": None, "wind": PULSE_WIND}
    return usual | {"mount__tilt__potentiometer": None} | changes


def tilt(sim):
    return sim.axes["tilt"].angle_deg


def homings(sim):
    return sum("homed on its" in event["event"] for event in sim.events)


def whole(name):
    return {"cooling": None, "power": None} | example(name)
