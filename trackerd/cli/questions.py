"""What `trackerd init` asks, and how each answer is read."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import click

from trackerd import text
from trackerd.cli import choices, common, compass
from trackerd.cli.choices import Choice
from trackerd.cli.sun import LATITUDE, LONGITUDE
from trackerd.config import template
from trackerd.config.template import Answers
from trackerd.physics import pv


class Question(NamedTuple):
    """One question, which is also a flag."""

    kind: Any
    words: str
    explanation: str  # shown for `?`
    default: str | Callable[[Answers], str] | None = None
    applies: Callable[[Answers], bool] = lambda given: True
    keys: tuple[str, ...] = ()  # the parts of the config that are checked after this answer
    depends_on: tuple[str, ...] = ()  # the questions that are asked again if that check fails

    def default_for(self, given: Answers) -> str | None:
        return self.default(given) if callable(self.default) else self.default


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


def _battery_v(given: str) -> float:
    if given.strip().lower() in ("no", "n", "none", "0.0"):
        return 0.0
    return _figure(given, 3, 200, "V")


def _has_motors(given: Answers) -> bool:
    return bool(given["mount"] != "fixed")


def _has_chip(given: Answers) -> bool:
    return given["power"] not in ("none", "analog")


def _is_analog(given: Answers) -> bool:
    return bool(given["power"] == "analog")


def _has_inclinometer(given: Answers) -> bool:
    return "inclinometer" in (given.get(name) for name in SENSOR_QUESTIONS)


def _first_sensor(given: Answers) -> str:
    return str(next((given[name] for name in SENSOR_QUESTIONS if name in given), "potentiometer"))


def _sensor_question(axis: str) -> Question:
    meanings = dict(choices.SENSORS)
    if axis == "azimuth":  # gravity does not change as a post turns
        del meanings["inclinometer"]
    return Question(
        Choice(meanings),
        f"The {axis} axis's angle sensor",
        "If the motor has only two wires and there is no other sensor, answer `timed`. "
        "docs/wiring.md compares the sensors.",
        default="potentiometer" if axis == "azimuth" else _first_sensor,
        applies=lambda given: axis in template.travel(given["mount"]),
    )


def _usual_facing(given: Answers) -> str:
    return "north" if given["lat"] < 0 and given["mount"] != "single_axis" else "south"


_YES_OR_NO = choices.plain("yes", "no")
_ON_A_MAP = "A map on a phone shows it. You can paste both numbers, such as -33.87, 151.21."
_IN_DATA_SHEET = "The current sensor's data sheet gives this figure."
SENSOR = Choice(choices.SENSORS)
SENSOR_QUESTIONS = {
    f"{axis}_sensor": _sensor_question(axis) for axis in ("azimuth", "tilt", "rotation", "roll")
}
# New questions go at the end of these. A script's piped answers may end before any of them.
LAST_QUESTIONS = {
    **SENSOR_QUESTIONS,
    "inclinometer": Question(
        choices.plain("mpu6050", "adxl345"),
        "The inclinometer's chip, which serves every axis that has one",
        "The name is printed on the board. A GY-521 is an MPU-6050, and a GY-291 is an ADXL345.",
        default="mpu6050",
        applies=_has_inclinometer,
    ),
    "facing": Question(
        common.Parsed("direction", compass.bearing_deg),
        "Which way the frame faces, as a word or in degrees from true north",
        "This is the direction of the frame's low edge, or of either end of a level single axis. "
        "North is 0 and east is 90. docs/kit.md shows how to find true north.",
        default=_usual_facing,
        applies=lambda given: given["mount"] in template.FACING_KEYS,
    ),
    "service_switch": Question(
        _YES_OR_NO,
        "Is there a service switch",
        "This optional switch at the array keeps every output off while you work.",
        default="no",
    ),
    "buttons": Question(
        _YES_OR_NO,
        "Are there push buttons",
        "One optional button stows the array. With a service switch, three more move it by hand.",
        default="no",
        applies=_has_motors,
    ),
    "display": Question(
        choices.plain("16x2", "20x4", "none"),
        "Display",
        "An optional character LCD on I2C shows the status. Give its columns and rows.",
        default="none",
    ),
    "battery_side_v": Question(
        common.Parsed("volts", _battery_v),
        "The battery's nominal volts, if the power sensor is on the battery's side",
        "Answer `no` if the sensor is between the panels and the charge controller. Between the "
        "controller and the battery, the current can be larger and may need a smaller shunt.",
        default="no",
        applies=lambda given: given["power"] != "none",
        keys=("power",),
        depends_on=("power", "shunt_ohm", "divider_ratio", "current_v_per_a"),
    ),
    "m_s_per_hz": Question(
        _number(0.01, 10, "m/s"),
        "The wind speed that gives one pulse a second, in m/s",
        "The anemometer's data sheet gives this figure. Divide km/h by 3.6, so that 2.4 km/h is "
        "0.667. With too small a figure, the array stows too late in a storm.",
        default="0.667",
        applies=lambda given: given["anemometer"] == "yes",
    ),
}
QUESTIONS = {
    "lat": Question(LATITUDE, "Latitude, north positive", _ON_A_MAP),
    "lon": Question(LONGITUDE, "Longitude, east positive", "A map on a phone shows it."),
    "timezone": Question(
        common.Parsed("zone", str.strip),
        "Time zone",
        "Give a name such as Australia/Sydney, or a large city in your zone.",
        keys=("site",),
        depends_on=("lat", "lon"),
    ),
    "mount": Question(
        Choice(choices.MOUNTS),
        "Mount, as drawn in docs/mounts.md",
        "Choose by how the panel moves.",
        default="azimuth_tilt",
    ),
    "drive": Question(
        Choice(choices.DRIVES),
        "Motor drive",
        "This is the board between the Pi and the motors. docs/wiring.md lists the usual ones.",
        default="h_bridge",
        applies=_has_motors,
    ),
    "motor_level": Question(
        Choice(choices.LEVELS),
        "Pin level that switches a motor ON",
        "A wrong level switches the motors on, so there is no default. To test a relay board, "
        "join one input to GND with the motors disconnected. If the relay clicks, answer `low`.",
        applies=_has_motors,
    ),
    "module": Question(
        common.Parsed("figures", _module),
        "One module's Voc (V), Isc (A), Vmp (V), Imp (A) and number of cells",
        "Copy four figures from the label on the back of one panel, and add its number of cells: "
        "for example, 22 5 17.4 4.6 36. Count two half-cut cells as one.",
        default="reference-80w",
        keys=("array",),
    ),
    "series": Question(
        click.IntRange(1, 100),
        "Modules in series",
        "This is the number of panels that are joined plus to minus in one string.",
        default="1",
    ),
    "parallel": Question(
        click.IntRange(1, 1000),
        "Strings in parallel",
        "This is the number of strings that are joined plus to plus.",
        default="1",
    ),
    "rtc": Question(
        Choice(choices.CLOCKS),
        "Real-time clock",
        "trackerd finds the sun from the time, and a Pi loses the time when its power is off.",
        default="ds3231",
    ),
    "pump_level": Question(
        Choice(choices.LEVELS | {"none": "there is no pump"}),
        "Pin level that switches the pump ON",
        "An optional pump sprays the panels to cool and wash them. It needs a thermistor.",
        default="none",
    ),
    "power": Question(
        Choice(choices.POWER_SENSORS),
        "Power sensor",
        "This sensor measures the array's voltage and current. The array tracks without one.",
        default="none",
        keys=("power.sensor",),
    ),
    "shunt_ohm": Question(
        _number(1e-6, 10, "Ω|ohms?", milli="mΩ|m ?ohms?|milliohms?"),
        "The sensor's shunt, in ohms",
        "A resistor marked R002 is 0.002 ohms. A shunt marked 50 A 75 mV is 0.075 / 50 = 0.0015.",
        applies=_has_chip,
        keys=("power.shunt_ohm",),
    ),
    "divider_ratio": Question(
        _number(1, 10_000, ": ?1"),
        "The divider's ratio: the array's volts for each volt at the input",
        "With 100 kΩ above the input and 10 kΩ below it, the ratio is 11.",
        applies=_is_analog,
        keys=("power.voltage",),
    ),
    "current_zero_v": Question(
        _number(0, 3, "V", milli="mV"),
        "The current sensor's volts with no current",
        _IN_DATA_SHEET,
        default="0",
        applies=_is_analog,
    ),
    "current_v_per_a": Question(
        _number(1e-6, 100, "V/A", milli="mV/A"),
        "The current sensor's volts for each amp",
        _IN_DATA_SHEET,
        applies=_is_analog,
        keys=("power.current",),
    ),
    "anemometer": Question(
        _YES_OR_NO,
        "Is there a pulse anemometer",
        "This is a wind sensor with cups and two wires. Without one, wind does not stow the array.",
        default="no",
    ),
    **LAST_QUESTIONS,
}
# For a question that has no default and is still to come, a value that passes every check.
_PLACEHOLDERS = {
    "motor_level": "high",
    "shunt_ohm": 1e-9,
    "divider_ratio": 1e6,
    "current_v_per_a": 1e-9,
}


def config_text(answered: Answers) -> str:
    """The config that the answers so far would give. They must include the site."""
    given = {**_PLACEHOLDERS, **answered}
    for name, question in QUESTIONS.items():
        if name not in given:
            given[name] = question.kind(question.default_for(given))
    return template.render(given)
