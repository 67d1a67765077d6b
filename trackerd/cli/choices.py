"""The choices that `trackerd init` offers, with what each means and other words for it."""

import re
from collections.abc import Mapping
from typing import Any

import click

from trackerd import text

MOUNTS = {
    "azimuth_tilt": "two motors: a post turns, and the panel tilts on top of it",
    "azimuth_only": "one motor: a post turns, and the tilt is set by hand",
    "single_axis": "one motor: the panel rolls from east to west",
    "tilt_roll": "two actuators: one tilts a frame, and one rolls the panel on it (most kits)",
    "fixed": "no motor",
}
DRIVES = {
    "h_bridge": "one pin for each direction: two relays for each motor, a BTS7960 or an L298N",
    "direction_enable": "one pin sets the direction, and one switches the power: a Cytron MD10",
}
LEVELS = {
    "high": "3.3 V switches it on, as on most H-bridges and transistors",
    "low": "0 V switches it on, as on most relay boards (marked `low level trigger`)",
}
CLOCKS = {
    "ds3231": "the usual clock board with a coin cell",
    "ds3232": "a similar board with more memory",
    "kernel": "a clock that Linux already drives, through dtoverlay=i2c-rtc",
    "none": "no clock board, so the Pi needs the internet after each start",
}
POWER_SENSORS = {
    "ina219": "a monitor chip for up to 26 V",
    "ina226": "a monitor chip for up to 36 V",
    "ina228": "a monitor chip for up to 85 V",
    "analog": "a voltage divider and a Hall current sensor, on an ADS1115",
    "none": "no energy is logged, and trackerd cannot check its aim against the sun",
}
SENSORS = {
    "potentiometer": "a potentiometer on the shaft, read by an ADS1115",
    "timed": "no sensor: an actuator with two wires and its own end switches",
    "pulses": "an actuator with extra wires from a reed or Hall sensor",
    "inclinometer": "an accelerometer board fixed to the panel",
}
# A word is taken for a choice only where that choice is offered.
_SYNONYMS = {
    "yes": "y",
    "no": "n none",
    "none": "n no",
    "analog": "analogue hall",
    "azimuth_tilt": "azel altaz azimuthelevation pantilt",
    "azimuth_only": "azimuth",
    "single_axis": "single oneaxis 1axis row",
    "tilt_roll": "kit tiptilt twoactuators 2actuators",
    "h_bridge": "relay relays tworelays 2relays relayboard bridge l298 l298n bts7960 ibt2",
    "direction_enable": "cytron md10 dirpwm",
    "high": "activehigh h",
    "low": "activelow l",
    "potentiometer": "pot",
    "timed": "none no nothing nosensor time timer timing",
    "pulses": "pulse reed hall",
    "inclinometer": "accelerometer",
    "16x2": "1602",
    "20x4": "2004",
}


class Choice(click.Choice):  # type: ignore[type-arg, unused-ignore]
    """Takes any letter case, a dash or a space for an underscore, and the usual other words."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        super().__init__(tuple(meanings), case_sensitive=False)
        self.meanings = meanings

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        typed = re.sub("[-_/ ]", "", text.plain_number(str(value)).lower()).replace("×", "x")
        for choice in self.choices:
            if typed in (choice.replace("_", ""), *_SYNONYMS.get(choice, "").split()):
                return choice
        return super().convert(value, param, ctx)


def plain(*choices: str) -> Choice:
    """Choices that need no explanation."""
    return Choice(dict.fromkeys(choices, ""))
