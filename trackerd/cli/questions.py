"""What `trackerd init` asks, and how each answer is read."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import click

from trackerd import text
from trackerd.cli import common
from trackerd.cli.sun import LATITUDE, LONGITUDE
from trackerd.config import template
from trackerd.config.mounts import SENSORS
from trackerd.physics import pv

Given = Mapping[str, Any]  # answers, by the names of their questions


class Question(NamedTuple):
    """It is also a flag. `keys` are the parts of the config whose problems this answer settles."""

    kind: Any
    words: str
    default: str | None = None
    applies: Callable[[Given], bool] = lambda given: True
    keys: tuple[str, ...] = ()


class _Choice(click.Choice):  # type: ignore[type-arg, unused-ignore]
    """Takes any letter case, a dash or a space for an underscore, and y and n."""

    def __init__(self, *choices: str) -> None:
        super().__init__(choices, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        typed = re.sub("[-_ ]", "", text.plain_number(str(value)).lower())
        words = {"y": ("yes",), "n": ("no", "none"), "no": ("no", "none"), "analogue": ("analog",)}
        for choice in self.choices:
            if choice.replace("_", "") in words.get(typed, (typed,)):
                return choice
        return super().convert(value, param, ctx)


def _figure(given: str, low: float, high: float, unit: str = "", milli: str = "") -> float:
    """A number, perhaps with a decimal comma, and with its unit or a thousandth of it."""
    typed = re.sub(r"(?<=\d),(?=\d)", ".", text.plain_number(given))
    if milli and (found := re.fullmatch(f"(.*?) ?(?:{milli})", typed, re.IGNORECASE)):
        typed = f"{common.parse_number(found[1]) / 1000:.9g}"
    return common.parse_number(re.sub(f"(?i) ?(?:{unit})$", "", typed), low, high)


def _number(low: float, high: float, unit: str, milli: str = "") -> common.Parsed:
    return common.Parsed("number", lambda given: _figure(given, low, high, unit, milli))


def _module(given: str) -> pv.DataSheet:
    if given.strip().lower() in pv.MODULES:
        return pv.MODULES[given.strip().lower()]
    typed = re.sub(r"(?i)(?<=\d) ?(v|a|cells)\b", "", text.plain_number(given))
    figures = re.split(r"[,;]?\s+|;", typed)  # which keeps decimal commas
    if len(figures) != 5:
        figures = typed.replace(",", " ").split()
    if len(figures) != 5:
        names = " or ".join(pv.MODULES)
        raise ValueError(f"give five figures, such as 22 5 17.4 4.6 36, or {names}")
    v_oc, i_sc, v_mp, i_mp, cells = (_figure(figure, 0.001, 1e9) for figure in figures)
    return pv.DataSheet(v_oc, i_sc, v_mp, i_mp, round(cells))


def _has_motors(given: Given) -> bool:
    return bool(given["mount"] != "fixed")


def _has_chip(given: Given) -> bool:
    return given["power"] not in ("none", "analog")


def _is_analog(given: Given) -> bool:
    return bool(given["power"] == "analog")


def _has_inclinometer(given: Given) -> bool:
    return "inclinometer" in (given.get(name) for name in SENSOR_QUESTIONS)


def _sensor_question(axis: str) -> Question:
    # Gravity does not change as a post turns.
    kinds = [kind for kind in SENSORS if (axis, kind) != ("azimuth", "inclinometer")]
    return Question(
        _Choice(*kinds),
        f"What gives the {axis} axis's angle",
        default="potentiometer",
        applies=lambda given: axis in template.travel(given["mount"]),
    )


SENSOR = _Choice(*SENSORS)
SENSOR_QUESTIONS = {
    f"{axis}_sensor": _sensor_question(axis) for axis in ("azimuth", "tilt", "rotation", "roll")
}
# A wrong level switches a motor on, so none is assumed.
QUESTIONS = {
    "lat": Question(LATITUDE, "Latitude, north positive"),
    "lon": Question(LONGITUDE, "Longitude, east positive"),
    "timezone": Question(common.Parsed("zone", str.strip), "Time zone", keys=("site",)),
    "mount": Question(
        _Choice("azimuth_tilt", "azimuth_only", "single_axis", "tilt_roll", "fixed"),
        "Mount",
        default="azimuth_tilt",
    ),
    "drive": Question(
        _Choice("h_bridge", "direction_enable"), "Motor drive", "h_bridge", applies=_has_motors
    ),
    "motor_level": Question(
        _Choice("high", "low"), "Pin level that switches a motor ON", applies=_has_motors
    ),
    "module": Question(
        common.Parsed("figures", _module),
        "Module's Voc Isc Vmp Imp cells",
        default="reference-80w",
        keys=("array",),
    ),
    "series": Question(click.IntRange(1, 100), "Modules in series", "1"),
    "parallel": Question(click.IntRange(1, 1000), "Strings in parallel", "1"),
    "rtc": Question(_Choice("ds3231", "ds3232", "kernel", "none"), "Real-time clock", "ds3231"),
    "pump_level": Question(
        _Choice("high", "low", "none"), "Pin level that switches the pump ON", "none"
    ),
    "power": Question(
        _Choice("ina219", "ina226", "ina228", "analog", "none"),
        "Power sensor",
        default="none",
        keys=("power.sensor",),
    ),
    "shunt_ohm": Question(
        _number(1e-6, 10, "Ω|ohms?", milli="mΩ|m ?ohms?|milliohms?"),
        "Its shunt, in ohms",
        applies=_has_chip,
        keys=("power.shunt_ohm",),
    ),
    "divider_ratio": Question(
        _number(1, 10_000, ": ?1"),
        "Its divider: the array's volts for each volt at the input",
        applies=_is_analog,
        keys=("power.voltage",),
    ),
    "current_zero_v": Question(
        _number(0, 3, "V", milli="mV"),
        "Its current sensor's volts with no current",
        default="0",
        applies=_is_analog,
    ),
    "current_v_per_a": Question(
        _number(1e-6, 100, "V/A", milli="mV/A"),
        "Its current sensor's volts for each amp",
        applies=_is_analog,
        keys=("power.current",),
    ),
    "anemometer": Question(_Choice("yes", "no"), "Is there a pulse anemometer", "no"),
    **SENSOR_QUESTIONS,
    "inclinometer": Question(
        _Choice("mpu6050", "adxl345"),
        "The inclinometer's chip, which serves every axis that has one",
        default="mpu6050",
        applies=_has_inclinometer,
    ),
}
# For a question that has no default and is still to come, a value that no array can fault.
_STAND_INS = {
    "motor_level": "high",
    "shunt_ohm": 1e-9,
    "divider_ratio": 1e6,
    "current_v_per_a": 1e-9,
}


def config_text(answered: Given) -> str:
    """The config that the answers so far would give. They must include the site."""
    defaults = {name: q.kind(q.default) for name, q in QUESTIONS.items() if q.default}
    given = {**_STAND_INS, **defaults, **answered}
    mount = template.Mount(
        type=given["mount"],
        drive=given["drive"],
        active_low=given["motor_level"] == "low",
        sensors={axis: given[f"{axis}_sensor"] for axis in template.travel(given["mount"])},
        inclinometer=given["inclinometer"],
    )
    power = template.Power(
        sensor=given["power"],
        shunt_ohm=given["shunt_ohm"],
        divider_ratio=given["divider_ratio"],
        current_v_per_a=given["current_v_per_a"],
        current_zero_v=given["current_zero_v"],
    )
    answers = template.Answers(
        latitude_deg=given["lat"],
        longitude_deg=given["lon"],
        timezone=given["timezone"],
        mount=mount,
        module=given["module"],
        series=given["series"],
        parallel=given["parallel"],
        rtc=given["rtc"],
        pump_level=given["pump_level"],
        power=power,
        anemometer=given["anemometer"] == "yes",
    )
    return template.render(answers)
