"""How the simulated array differs from its config. The controller is never told."""

from datetime import time
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.config.source import Problem
from trackerd.config.values import ClockTime, Number, Section, Whole


def _rising(pair: tuple[float, ...]) -> tuple[float, ...]:
    if len(pair) != 2 or pair[0] >= pair[1]:
        raise ValueError("must be two numbers, the lower first, such as [50, 50.6]")
    return pair


Span = Annotated[tuple[Number, ...], AfterValidator(_rising)]
Share = Annotated[Number, Field(ge=0, le=1)]


class AxisFlaws(Section):
    """The defaults are the clean array's."""

    increase_share: Number = Field(0.96, gt=0, le=10)  # no motor runs at its label's speed
    decrease_share: Number = Field(0.96, gt=0, le=10)
    coast_s: Number = Field(0.6, ge=0.01, le=10)
    backlash_deg: Number = Field(0.2, ge=0, le=20)
    sway_deg: Number = Field(0, ge=0, le=20)
    cutouts_deg: Span | None = None
    noise_v: Number = Field(0, ge=0, le=1)
    hum_v: Number = Field(0, ge=0, le=1)
    dropout_share: Share = 0
    dead_spots_deg: tuple[Span, ...] = ()
    pull_down_ohm: Number | None = Field(1e6, ge=1000)
    missed_pulse_share: Share = 0
    bow_deg: Number = Field(0, ge=-10, le=10)
    shake_g: Number = Field(0, ge=0, le=2)
    offset_deg: Number = Field(0, ge=-180, le=180)
    mirrored: bool = False

    def true_deg(self, calibrated_deg: float) -> float:
        return (-calibrated_deg if self.mirrored else calibrated_deg) + self.offset_deg


class Axes(Section):
    """Each axis's flaws, by its name."""

    azimuth: AxisFlaws = Field(default_factory=AxisFlaws)
    tilt: AxisFlaws = Field(default_factory=AxisFlaws)
    rotation: AxisFlaws = Field(default_factory=AxisFlaws)
    roll: AxisFlaws = Field(default_factory=AxisFlaws)


class Hours(Section):
    """Each day, in local time."""

    start: ClockTime = time(0, 0)
    end: ClockTime = time(23, 59)

    def covers(self, local: time) -> bool:
        return self.start <= local and (local < self.end or self.end == time(23, 59))


class Cap(Hours):
    """A full battery: the charge controller takes no more than this."""

    watts: Number = Field(ge=0)


class Shade(Hours):
    """The share of the light that is left."""

    light_share: Share = 0.15


class PowerFlaws(Section):
    """The charge controller, and the array's power sensor."""

    cap: Cap | None = None
    pwm_hz: Number = Field(0, ge=0, le=100_000)
    pwm_duty: Number = Field(0.5, gt=0, le=1)
    sensor_on_battery_side: bool = False
    load_a: Number = Field(0, ge=0, le=100)  # on the LOAD terminals; the sensor is at the battery
    vbus_open: bool = False
    reversed: bool = False
    shunt_share: Number = Field(1, gt=0, le=1000)  # of the config's


class BatteryFlaws(Section):
    """It is simulated if the config has a `battery`."""

    capacity_wh: Number = Field(1200, gt=0)
    charge_share: Share = 0.9
    load_w: Number = Field(0, ge=0)
    sag_share: Number = Field(0.08, ge=0, le=0.5)  # of its voltage, while a motor runs


class Flaws(Section):
    """A flaws file."""

    seed: Whole = 1
    mains_hz: Number = Field(60, ge=1, le=1000)
    reed_bounces_s: tuple[Annotated[Number, Field(gt=0, le=0.1)], ...] = ()
    pull_down_ohm: Number | None = Field(1e5, ge=1000)  # on the wind and light sensors
    priming_s: Number | None = Field(None, ge=0)
    north_error_deg: Number | None = Field(None, ge=-180, le=180)  # None: the config is right
    clock_error_s: Number = Field(0, ge=-86_400, le=86_400)  # of every clock, so it is trusted
    array_shade: Shade | None = None  # from a hedge: worst on an upright panel, none on a flat one
    sensor_shade: Shade | None = None
    power: PowerFlaws = Field(default_factory=PowerFlaws)
    battery: BatteryFlaws = Field(default_factory=BatteryFlaws)
    axes: Axes = Field(default_factory=Axes)


def read(path: Path, config: Config) -> Flaws:
    flaws, given = load.load_other(path, Flaws)
    has = " and ".join(config.mount.axes) or "no motors"
    problems = [
        Problem(("axes", name), f"is not an axis of this mount, which has {has}.")
        for name in flaws.axes.model_fields_set - set(config.mount.axes)
    ]
    if problems:
        raise given.error(problems)
    return flaws
