"""The `mount` section: its five types, their axes, and each axis's motor and sensors."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from trackerd.config.values import Number, Pin, Section, Whole, address_between, must_be
from trackerd.physics.geometry import interpolate

Angle = Annotated[Number, Field(ge=-360, le=720)]


class Input(Section):
    address: Annotated[Whole, address_between(0x48, 0x4B)] = 0x48
    """The ADS1115's I2C address."""
    channel: Whole = Field(ge=0, le=3)
    """Its input, A0 to A3."""


class _Drive(Section):
    active_low: bool = False
    """True if a low pin switches on, as on most relay boards."""
    reversed: bool = False
    """True if the motor is wired backwards. `trackerd calibrate` sets it."""


class HBridge(_Drive):
    type: Literal["h_bridge"]
    """One pin for each direction: an H-bridge, or a pair of relays."""
    increase_pin: Pin
    """GPIO that raises the angle."""
    decrease_pin: Pin
    """GPIO that lowers the angle."""


class DirectionEnable(_Drive):
    type: Literal["direction_enable"]
    """A reversing relay and a power switch."""
    direction_pin: Pin
    """GPIO of the reversing relay. Active raises the angle."""
    enable_pin: Pin
    """GPIO of the power switch."""


class CalibrationPoint(Section):
    volts: Number = Field(ge=0, le=5.5)
    """The wiper's voltage, with the supply at `analog.supply_v`."""
    deg: Angle
    """The angle measured there."""


class Potentiometer(Section):
    input: Input
    """Where the wiper is wired."""
    calibration: tuple[CalibrationPoint, ...] | None = None
    """Two or more points. Without them the axis moves only for `trackerd calibrate`."""

    @field_validator("calibration")
    @classmethod
    def _monotonic(
        cls, points: tuple[CalibrationPoint, ...] | None
    ) -> tuple[CalibrationPoint, ...] | None:
        if points is None:
            return None
        if len(points) < 2:
            raise ValueError("needs two or more points. Run `trackerd calibrate`")
        ordered = sorted(points, key=lambda point: point.deg)
        rising = ordered[-1].volts > ordered[0].volts
        for a, b in pairwise(ordered):
            if a.deg == b.deg or a.volts == b.volts or (b.volts > a.volts) != rising:
                raise ValueError(
                    f"is not monotonic: {a.volts:g} V at {a.deg:g}°, then {b.volts:g} V at "
                    f"{b.deg:g}°. Volts must only rise, or only fall, with the angle"
                )
        return tuple(ordered)

    def volts_at(self, angle_deg: float) -> float:
        points = self.calibration or ()
        return interpolate(angle_deg, [p.deg for p in points], [p.volts for p in points])


class LimitSwitches(Section):
    min_pin: Pin | None = None
    """GPIO of the switch just beyond `min_deg`. Its other side goes to ground."""
    max_pin: Pin | None = None
    """GPIO of the switch just beyond `max_deg`."""
    normally_closed: bool = True
    """True if pressing opens it, so that a broken wire also stops the motor."""


class MotorCurrent(Section):
    input: Input
    """Where the sense resistor is wired."""
    sense_ohm: Number = Field(0.2, gt=0)
    """The resistor between the motor's switch and ground."""
    max_a: Number = Field(gt=0)
    """The motor is switched off above this, once its inrush has passed."""


class Duty(Section):
    max_on_s: Number = Field(ge=10)
    """The most running time in one period. A wind stow ignores it."""
    period_s: Annotated[Number, must_be("over", "max_on_s")]
    """The period, such as 1200 for a rating of 2 minutes on and 18 off."""


class Axis(Section):
    min_deg: Angle
    """The lower soft limit."""
    max_deg: Annotated[Angle, must_be("over", "min_deg")]
    """The upper soft limit, on an unbroken scale: through north is -120 to 120."""
    park_deg: Annotated[Angle, must_be("at least", "min_deg"), must_be("at most", "max_deg")]
    """Where it waits at night."""
    stow_deg: (
        Annotated[Angle, must_be("at least", "min_deg"), must_be("at most", "max_deg")] | None
    ) = None
    """Where it goes in wind. By default as flat as it can; an azimuth above a tilt stays put."""
    speed_deg_s: Number = Field(ge=0.01, le=20)
    """How fast it turns. The stall check and each move's deadline follow from it."""
    dead_band_deg: Number = Field(0.5, ge=0.05, le=5)
    """This close to its target, it has arrived."""
    reverse_pause_s: Number = Field(1.0, ge=0.1, le=30)
    """The rest between one direction and the other."""
    power_w: Number = Field(20, ge=0)
    """The motor's draw, for the estimate of own use."""
    drive: Annotated[HBridge | DirectionEnable, Field(discriminator="type")]
    """How the motor is switched."""
    potentiometer: Potentiometer
    """The angle sensor."""
    limit_switches: LimitSwitches | None = None
    """Switches that the daemon reads, at the ends of travel."""
    current: MotorCurrent | None = None
    """Measures the motor's current."""
    duty: Duty | None = None
    """Rests a motor that is not rated to run without a break."""

    @property
    def stall_window_s(self) -> float:
        """Long enough for 2° of travel, which stands clear of backlash and noise."""
        return max(4.0, 2.0 / self.speed_deg_s)


class MasterRelay(Section):
    pin: Pin
    """Its GPIO."""
    active_low: bool = False
    """True if a low pin closes it."""


class _Mount(Section):
    # The axis that carries the other comes first.
    AXES: ClassVar[tuple[str, ...]] = ()

    master_relay: MasterRelay | None = None
    """A relay in the motors' supply, which can stop a motor whose own relay has welded."""

    @property
    def axes(self) -> dict[str, Axis]:
        return {name: getattr(self, name) for name in self.AXES}


class AzimuthTilt(_Mount):
    AXES = ("azimuth", "tilt")
    type: Literal["azimuth_tilt"]
    """A tilting panel on a turning post."""
    azimuth: Axis
    """The way the panel faces, clockwise from true north."""
    tilt: Axis
    """The panel's angle from horizontal."""


class AzimuthOnly(_Mount):
    AXES = ("azimuth",)
    type: Literal["azimuth_only"]
    """A turning post, with the tilt set by hand."""
    azimuth: Axis
    """The way the panel faces, clockwise from true north."""
    tilt_deg: Number = Field(ge=0, le=90)
    """The tilt it is set to."""


class Backtracking(Section):
    ground_cover_ratio: Number = Field(gt=0, le=1)
    """A row's width over the distance between rows."""


class SingleAxis(_Mount):
    AXES = ("rotation",)
    type: Literal["single_axis"]
    """A row that rolls about a horizontal or tilted axis."""
    rotation: Axis
    """0 is level. Positive leans toward `axis_azimuth_deg` + 90: west, for an axis facing south."""
    axis_tilt_deg: Number = Field(0, ge=0, le=89)
    """The axis's slope."""
    axis_azimuth_deg: Number = Field(180, ge=0, le=360)
    """The way the axis points, toward its lower end."""
    backtracking: Backtracking | None = None
    """Turns back at low sun, so that rows do not shade each other."""


class TiltRoll(_Mount):
    AXES = ("tilt", "roll")
    type: Literal["tilt_roll"]
    """A frame that one actuator tilts, carrying a panel that another rolls."""
    tilt: Axis
    """The frame's angle from horizontal, toward `facing_deg`."""
    roll: Axis
    """0 is in the frame's plane. Positive leans toward `facing_deg` + 90."""
    facing_deg: Number | None = Field(None, ge=0, le=360)
    """The way the frame tilts. By default toward the equator."""


class Fixed(_Mount):
    type: Literal["fixed"]
    """No motors: it only cools, washes and logs."""
    tilt_deg: Number | None = Field(None, ge=0, le=90)
    """The panel's tilt. By default the latitude."""
    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    """The way it faces. By default toward the equator."""


Mount = Annotated[
    AzimuthTilt | AzimuthOnly | SingleAxis | TiltRoll | Fixed, Field(discriminator="type")
]
