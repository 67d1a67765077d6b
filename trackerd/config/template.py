"""Writes a first config, with the pins of the wiring page and no calibration."""

from typing import NamedTuple

from trackerd.physics import pv

# The installer's config starts with this, and `trackerd init` may replace it unasked.
STARTER_MARK = "# A placeholder that drives no pin. Replace it with `sudo trackerd init`."
_PINS = ((17, 27), (22, 23))
_PIN_KEYS = {"h_bridge": ("increase", "decrease"), "direction_enable": ("direction", "enable")}


class Answers(NamedTuple):
    lat: float
    lon: float
    timezone: str
    mount: str
    module: pv.DataSheet
    series: int = 1
    parallel: int = 1
    rtc: str = "none"
    drive: str = "h_bridge"
    motor_level: str = "high"
    pump_level: str = "none"
    power: str = "none"
    shunt_ohm: float = 0.00075
    anemometer: bool = False


def _travel(answers: Answers) -> dict[str, tuple[int, int, int]]:
    """Each axis's usual limits and park angle."""
    azimuth = (45, 315, 90) if answers.lat >= 0 else (-135, 135, 90)
    return {
        "azimuth_tilt": {"azimuth": azimuth, "tilt": (0, 80, 5)},
        "azimuth_only": {"azimuth": azimuth},
        "single_axis": {"rotation": (-55, 55, 0)},
        "tilt_roll": {"tilt": (0, 60, 5), "roll": (-50, 50, 0)},
        "fixed": {},
    }[answers.mount]


def _mount(answers: Answers) -> list[str]:
    lines = ["mount:", f"  type: {answers.mount}"]
    if answers.mount in ("azimuth_only", "fixed"):
        lines.append(f"  tilt_deg: {abs(answers.lat):.0f}  # as it is set by hand")
    if answers.mount == "single_axis":
        lines += ["  axis_tilt_deg: 0", "  axis_azimuth_deg: 180  # the way the axis points"]
    first, second = _PIN_KEYS[answers.drive]
    for channel, (name, (low, high, park)) in enumerate(_travel(answers).items()):
        lines += [
            f"  {name}:",
            f"    min_deg: {low}  # set both limits a few degrees inside the end stops",
            f"    max_deg: {high}",
            f"    park_deg: {park}  # at night",
            f"    speed_deg_s: 0.5  # `trackerd calibrate {name}` measures it",
            "    drive:",
            f"      type: {answers.drive}",
            f"      {first}_pin: {_PINS[channel][0]}",
            f"      {second}_pin: {_PINS[channel][1]}",
            f"      active_low: {str(answers.motor_level == 'low').lower()}",
            "    potentiometer:  # the axis stays still until it is calibrated",
            f"      input: {{address: 0x48, channel: {channel}}}",
        ]
    return lines


def render(answers: Answers) -> str:
    module = ", ".join(f"{k}: {v:g}" for k, v in answers.module._asdict().items() if k != "noct_c")
    sections = [
        ["# Pins are GPIO (BCM) numbers. After a change: trackerd check && trackerd reload"],
        [
            "site:",
            f"  latitude_deg: {answers.lat:.8g}  # north is positive",
            f"  longitude_deg: {answers.lon:.8g}  # east is positive",
            f"  timezone: {answers.timezone}",
        ],
        ["clock:", f"  rtc: {answers.rtc}"],
        [
            "array:",
            f"  modules_in_series: {answers.series}",
            f"  strings_in_parallel: {answers.parallel}",
            f"  module: {{{module}}}",
        ],
        _mount(answers),
    ]
    if answers.mount != "fixed" or answers.pump_level != "none":
        supply = "  supply_input: {address: 0x48, channel: 3}  # wired to the sensors' 3.3 V"
        sections.append(["analog:", supply])
    if answers.pump_level != "none":
        low = str(answers.pump_level == "low").lower()
        sections.append(
            [
                "cooling:",
                "  thermistor:  # a 10 kΩ NTC to ground, with 10 kΩ to the supply",
                "    input: {address: 0x48, channel: 2}",
                "    beta_k: 3950",
                f"  pump: {{pin: 5, active_low: {low}, power_w: 30, flow_l_min: 4}}",
                "  start_c: 45",
                "  stop_c: 42",
                "  max_daily_l: 200  # less than the tank holds",
            ]
        )
    if answers.power != "none":
        sections.append(
            ["power:", f"  sensor: {answers.power}", f"  shunt_ohm: {answers.shunt_ohm:g}"]
        )
    if answers.anemometer:
        meter = "  anemometer: {pin: 16, m_s_per_hz: 0.667}  # from its data sheet"
        sections.append(["wind:", meter, "  stow_m_s: 15  # under what the frame is rated for"])
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"
