"""Reads the angles that the owner types in `trackerd calibrate`, and checks their signs."""

import re

import click

from trackerd import text
from trackerd.cli import common, compass
from trackerd.config.schema import Config
from trackerd.errors import TrackerError

_FAR_OUTSIDE_DEG = 15
_VISIBLE_LEAN_DEG = 2
MEANINGS = {
    "azimuth": "the bearing that the glass faces, clockwise from true north",
    "tilt": "the slope from horizontal: 0° is flat, and a slope past flat is negative",
    "rotation": "the slope to one side: 0° is level",
    "roll": "the slope to one side: 0° is level. Measure it with the frame as flat as possible",
}


def number(typed: str, low: float, high: float) -> float:
    return common.parse_number(text.plain_number(typed.strip()).replace(",", "."), low, high)


class AngleReader:
    """One axis's angles, to and from words."""

    def __init__(self, config: Config, name: str) -> None:
        self._name = name
        self._axis = config.mount.axes[name]
        self._positive_deg = compass.positive_deg(config, name)

    def describe(self, angle_deg: float) -> str:
        if self._positive_deg is None or abs(angle_deg) < _VISIBLE_LEAN_DEG:
            return f"{angle_deg:zg}°"
        side = compass.name(self._positive_deg + (0 if angle_deg > 0 else 180))
        return f"{angle_deg:g}° (the glass faces {side})"

    def read(self, typed: str, *, may_ask: bool) -> float:
        """Reads `42.5` or `42.5 west`, and questions an angle that is unlikely."""
        angle_deg = self._signed_deg(typed, may_ask)
        low, high = self._axis.min_deg, self._axis.max_deg
        if self._name == "azimuth":  # a compass's 300 is -60 on a scale through north
            turns = (angle_deg, angle_deg - 360, angle_deg + 360)
            angle_deg = min(turns, key=lambda turn: max(low - turn, turn - high, 0))
        if not low - _FAR_OUTSIDE_DEG <= angle_deg <= high + _FAR_OUTSIDE_DEG:
            click.echo(f"{angle_deg:g}° is far outside the config's limits, {low:g}° to {high:g}°.")
            if not (may_ask and click.confirm("Is the angle right?")):
                raise TrackerError(f"Nothing was recorded. The angle is {MEANINGS[self._name]}.")
        return angle_deg

    def _signed_deg(self, typed: str, may_ask: bool) -> float:
        """The side that the owner sees decides the sign."""
        if self._positive_deg is None:
            return number(typed, -360, 720)
        digits, side = re.findall(r"(?s)([^a-z]*)(.*)", typed)[0]
        angle_deg = number(digits or typed, -180, 180)
        sides = sorted(compass.name(self._positive_deg + turn) for turn in (0, 180))
        has_two_sides = self._name != "tilt" and abs(angle_deg) >= _VISIBLE_LEAN_DEG
        if side:
            return abs(angle_deg) * compass.sign(side, self._positive_deg)
        if not (has_two_sides and may_ask):
            return angle_deg
        question = f"At this angle, does the glass face {' or '.join(sides)}?"
        side = click.prompt(question, prompt_suffix=" ")
        seen_deg = abs(angle_deg) * compass.sign(side, self._positive_deg)
        if seen_deg != angle_deg:
            positive = compass.name(self._positive_deg)
            click.echo(f"The sign was wrong: {positive} is positive here, so it is {seen_deg:g}°.")
        return seen_deg
