"""Writes a first config, with the pins of the wiring page and no calibration."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from trackerd.config.position import CHIP_ADDRESSES

# The installer's config starts with this, and `trackerd init` may replace it unasked.
STARTER_MARK = "# A placeholder that drives no pin. Replace it with `sudo trackerd init`."
# By `active_low`. Each pin's pull at power-up is the level that is off.
_MOTOR_PINS = {False: ((17, 27), (22, 23)), True: ((7, 8), (6, 4))}
_PUMP_PINS = {False: 18, True: 5}
_PULSE_PINS = (20, 21)
_BEYOND_LIMIT_DEG = 2
_PIN_KEYS = {"h_bridge": ("increase", "decrease"), "direction_enable": ("direction", "enable")}
FACING_KEYS = {"tilt_roll": "facing_deg", "single_axis": "axis_azimuth_deg", "fixed": "azimuth_deg"}

Answers = Mapping[str, Any]  # by the names of the questions of `trackerd init`


class Limits(NamedTuple):
    """An axis's usual limits and park angle."""

    min_deg: int
    max_deg: int
    park_deg: int


def travel(mount: str, latitude_deg: float = 0.0) -> dict[str, Limits]:
    azimuth = Limits(45, 315, 90) if latitude_deg >= 0 else Limits(-135, 135, 90)
    return {
        "azimuth_tilt": {"azimuth": azimuth, "tilt": Limits(0, 80, 5)},
        "azimuth_only": {"azimuth": azimuth},
        "single_axis": {"rotation": Limits(-55, 55, 0)},
        "tilt_roll": {"tilt": Limits(0, 60, 5), "roll": Limits(-50, 50, 0)},
        "fixed": {},
    }[mount]


def render(answers: Answers) -> str:
    sections = [
        ["# Pins are GPIO (BCM) numbers. After a change: trackerd check && trackerd reload"],
        [
            "site:",
            f"  latitude_deg: {answers['lat']:.8g}  # north is positive",
            f"  longitude_deg: {answers['lon']:.8g}  # east is positive",
            f"  timezone: {answers['timezone']}",
        ],
        ["clock:", f"  rtc: {answers['rtc']}"],
        _array(answers),
        _mount(answers),
    ]
    sensors = [answers[f"{axis}_sensor"] for axis in travel(answers["mount"])]
    if "potentiometer" in sensors or answers["pump_level"] != "none":
        supply = "  supply_input: {address: 0x48, channel: 3}  # wired to the sensors' 3.3 V"
        sections.append(["analog:", supply])
    if answers["pump_level"] != "none":
        sections.append(_cooling(active_low=answers["pump_level"] == "low"))
    if answers["power"] != "none":
        sections.append(_power(answers))
    if answers["anemometer"] == "yes":
        meter = f"  anemometer: {{pin: 16, m_s_per_hz: {answers['m_s_per_hz']:g}}}"
        sections.append(["wind:", meter, "  stow_m_s: 15  # under what the frame is rated for"])
    if controls := _controls(answers):
        sections.append(["controls:", *controls])
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def _array(answers: Answers) -> list[str]:
    sheet = answers["module"]._asdict()
    module = ", ".join(f"{key}: {sheet[key]:g}" for key in sheet if key != "noct_c")
    return [
        "array:",
        f"  modules_in_series: {answers['series']}",
        f"  strings_in_parallel: {answers['parallel']}",
        f"  module: {{{module}}}",
    ]


def _mount(answers: Answers) -> list[str]:
    kind = answers["mount"]
    active_low = answers["motor_level"] == "low"
    lines = ["mount:", f"  type: {kind}"]
    if kind in ("azimuth_only", "fixed"):
        lines.append(f"  tilt_deg: {abs(answers['lat']):.0f}  # as it is set by hand")
    if kind == "single_axis":
        lines.append("  axis_tilt_deg: 0")
    if key := FACING_KEYS.get(kind):
        lines.append(f"  {key}: {answers['facing']:g}  # clockwise from true north")
    first, second = _PIN_KEYS[answers["drive"]]
    for place, (name, limits) in enumerate(travel(kind, answers["lat"]).items()):
        lines += [
            f"  {name}:",
            f"    min_deg: {limits.min_deg}  # set both limits a few degrees inside the end stops",
            f"    max_deg: {limits.max_deg}",
            f"    park_deg: {limits.park_deg}  # at night",
            f"    speed_deg_s: 0.5  # `trackerd calibrate {name}` measures it",
            "    drive:",
            f"      type: {answers['drive']}",
            f"      {first}_pin: {_MOTOR_PINS[active_low][place][0]}",
            f"      {second}_pin: {_MOTOR_PINS[active_low][place][1]}",
            f"      active_low: {str(active_low).lower()}",
            *_sensor(answers[f"{name}_sensor"], place, limits, answers["inclinometer"]),
        ]
    return lines


def _sensor(kind: str, place: int, limits: Limits, chip: str) -> list[str]:
    """`place` is 0 for the first axis and 1 for the second."""
    note = "# `trackerd calibrate` fills this in"
    if kind == "potentiometer":
        return [f"    potentiometer:  {note}", f"      input: {{address: 0x48, channel: {place}}}"]
    if kind == "inclinometer":
        address = CHIP_ADDRESSES[chip][1]
        return [f"    inclinometer: {{chip: {chip}, address: {address:#x}}}  {note}"]
    settings = f"pin: {_PULSE_PINS[place]}" if kind == "pulses" else ""
    return [
        f"    {kind}: {{{settings}}}  {note}",
        "    cutouts:  # where the actuator's own end switches stop it",
        f"      min_deg: {limits.min_deg - _BEYOND_LIMIT_DEG}",
        f"      max_deg: {limits.max_deg + _BEYOND_LIMIT_DEG}",
    ]


def _cooling(*, active_low: bool) -> list[str]:
    pin = f"pin: {_PUMP_PINS[active_low]}, active_low: {str(active_low).lower()}"
    return [
        "cooling:",
        "  thermistor:  # a 10 kΩ NTC to ground, with 10 kΩ to the supply",
        "    input: {address: 0x48, channel: 2}",
        "    beta_k: 3950",
        f"  pump: {{{pin}, power_w: 30, flow_l_min: 4}}",
        "  start_c: 45",
        "  stop_c: 42",
        "  max_daily_l: 200  # less than the tank holds",
    ]


def _controls(answers: Answers) -> list[str]:
    lines = []
    buttons = "stow_pin: 13"
    if (
        answers["service_switch"] == "yes"
    ):  # the buttons that move an axis work only in service mode
        buttons += ", axis_pin: 19, increase_pin: 24, decrease_pin: 25"
        lines.append("  service_switch: {pin: 12}  # a contact to GND, closed to run")
    if answers["buttons"] == "yes":
        lines.append(f"  buttons: {{{buttons}}}")
    if answers["display"] != "none":
        columns, rows = answers["display"].split("x")
        lines.append(f"  display: {{address: 0x27, columns: {columns}, rows: {rows}}}")
    return lines


def _power(answers: Answers) -> list[str]:
    lines = ["power:"]
    if answers["battery_side_v"]:  # 0 if the sensor is on the panels' side
        lines.append(f"  battery_side_v: {answers['battery_side_v']:g}")
    if answers["power"] != "analog":
        return [*lines, f"  sensor: {answers['power']}", f"  shunt_ohm: {answers['shunt_ohm']:g}"]
    return [
        *lines,
        "  sensor: analog  # on a second ADS1115",
        "  voltage:",
        "    input: {address: 0x49, channel: 2}",
        f"    ratio: {answers['divider_ratio']:g}",
        "  current:",
        "    input: {address: 0x49, channel: 3}",
        f"    zero_v: {answers['current_zero_v']:g}",
        f"    v_per_a: {answers['current_v_per_a']:g}",
    ]
