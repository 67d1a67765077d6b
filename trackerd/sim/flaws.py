"""How the simulated array differs from its config. The controller is never told."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.config.source import Problem
from trackerd.config.values import Number, Section, Whole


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


class Axes(Section):
    """Each axis's flaws, by its name."""

    azimuth: AxisFlaws = Field(default_factory=AxisFlaws)
    tilt: AxisFlaws = Field(default_factory=AxisFlaws)
    rotation: AxisFlaws = Field(default_factory=AxisFlaws)
    roll: AxisFlaws = Field(default_factory=AxisFlaws)


class Flaws(Section):
    """A flaws file."""

    seed: Whole = 1
    mains_hz: Number = Field(60, ge=1, le=1000)
    reed_bounces_s: tuple[Annotated[Number, Field(gt=0, le=0.1)], ...] = ()
    pull_down_ohm: Number | None = Field(1e5, ge=1000)  # on the wind and light sensors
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
