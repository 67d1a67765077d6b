"""The `mount` section: its five types, their axes, and each axis's motor and sensors."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from trackerd.config.position import (
    Angle,
    Cutouts,
    Inclinometer,
    Input,
    Potentiometer,
    Pulses,
    Timed,
)
from trackerd.config.values import Number, Pin, Section, must_be


def _stow_angles(value: Any) -> Any:
    """Read here, so that a mistake gets one error and not one for each form."""
    try:
        if isinstance(value, list | tuple) and value:
            return tuple(TypeAdapter(Angle).validate_python(each) for each in value)
        return TypeAdapter(Angle).validate_python(value)
    except ValidationError:
        raise ValueError("must be an angle, or a list such as [-30, 30]") from None


def _within_limits(value: float | tuple[float, ...], info: ValidationInfo) -> Any:
    for angle_deg in value if isinstance(value, tuple) else (value,):
        for relation, limit, sign in (("at least", "min_deg", 1), ("at most", "max_deg", -1)):
            if sign * (angle_deg - info.data.get(limit, angle_deg)) < 0:
                raise ValueError(f"must be {relation} {limit}, which is {info.data[limit]:g}")
    return value


StowAngles = Annotated[
    float | tuple[float, ...], BeforeValidator(_stow_angles), AfterValidator(_within_limits)
]
SENSORS = ("potentiometer", "timed", "pulses", "inclinometer")


class _Drive(Section):
    """What both kinds of drive share."""

    active_low: bool = False
    """True if 0 V on a pin switches the motor on, as on most relay boards."""
    reversed: bool = False
    """True if the motor is wired backwards. `trackerd calibrate` sets it."""


class HBridge(_Drive):
    """A drive with one pin for each direction."""

    type: Literal["h_bridge"]
    """One pin for each direction: an H-bridge, or a pair of relays."""
    increase_pin: Pin
    """The GPIO that raises the angle."""
    decrease_pin: Pin
    """The GPIO that lowers the angle."""


class DirectionEnable(_Drive):
    """A drive with a direction pin and a power pin."""

    type: Literal["direction_enable"]
    """A reversing relay and a power switch."""
    direction_pin: Pin
    """The GPIO of the reversing relay. While this pin is active, the motor raises the angle."""
    enable_pin: Pin
    """The GPIO of the power switch."""


class LimitSwitches(Section):
    """Switches that the daemon reads."""

    min_pin: Pin | None = None
    """The GPIO of the switch just beyond `min_deg`. The switch's other side goes to GND."""
    max_pin: Pin | None = None
    """The GPIO of the switch just beyond `max_deg`."""
    normally_closed: bool = True
    """True if the switch opens when pressed, so that a broken wire also stops the motor."""


class MotorCurrent(Section):
    """A sense resistor in the motor's return."""

    input: Input
    """The ADS1115 input that is wired to the sense resistor."""
    sense_ohm: Number = Field(0.2, gt=0)
    """The resistor between the motor's switch and GND, in ohms."""
    max_a: Number = Field(gt=0)
    """The motor is switched off above this current, in amps, except as the motor starts."""


class Duty(Section):
    """A motor's rating."""

    max_on_s: Number = Field(ge=10)
    """The longest running time in one period, in seconds. A wind stow ignores this limit."""
    period_s: Annotated[Number, must_be("over", "max_on_s")]
    """The period in seconds, such as 1200 for a rating of 2 minutes on and 18 minutes off."""


class Axis(Section):
    """One axis: its limits, its motor and its sensors."""

    min_deg: Angle
    """The lower soft limit, in degrees."""
    max_deg: Annotated[Angle, must_be("over", "min_deg")]
    """The upper soft limit, in degrees. For travel through north, use -120 to 120 or similar."""
    park_deg: Annotated[Angle, must_be("at least", "min_deg"), must_be("at most", "max_deg")]
    """The angle at which the axis waits at night."""
    stow_deg: StowAngles | None = None
    """The angle to which the axis moves in a storm. If you give a list, the axis uses the nearest.
    By default the panel goes flat, and the azimuth does not move."""
    speed_deg_s: Number = Field(ge=0.01, le=20)
    """The rough speed, in degrees a second. trackerd measures the true speed each way."""
    dead_band_deg: Number = Field(0.5, ge=0.05, le=5)
    """The axis has arrived when it is within this many degrees of its target."""
    reverse_pause_s: Number = Field(1.0, ge=0.1, le=30)
    """How long the motor rests before it changes direction, in seconds."""
    power_w: Number = Field(20, ge=0)
    """The motor's power in watts, for the estimate of the tracker's own energy use."""
    drive: Annotated[HBridge | DirectionEnable, Field(discriminator="type")]
    """How the motor is switched."""
    potentiometer: Potentiometer | None = None
    """A potentiometer on the axis. Give this, `timed`, `pulses` or `inclinometer`."""
    timed: Timed | None = None
    """With no sensor, the angle follows from the running time. This needs both `cutouts`."""
    pulses: Pulses | None = None
    """The actuator's own reed or Hall sensor. This needs both `cutouts`."""
    inclinometer: Inclinometer | None = None
    """An accelerometer on the panel. It cannot measure an azimuth."""
    cutouts: Cutouts = Field(default_factory=Cutouts)
    """The actuator's own end switches, which open the motor's circuit."""
    limit_switches: LimitSwitches | None = None
    """Switches at the ends of travel, which the Pi reads."""
    current: MotorCurrent | None = None
    """A sense resistor that measures the motor's current."""
    duty: Duty | None = None
    """The motor's duty rating, if the motor may not run without a break."""

    @model_validator(mode="after")
    def _has_one_sensor(self) -> Self:
        given = [name for name in SENSORS if getattr(self, name)]
        if not given:
            raise ValueError(f"has no way to know its angle. Add one of {', '.join(SENSORS)}")
        if len(given) > 1:
            raise ValueError(f"has {' and '.join(given)}. Keep one")
        if (self.timed or self.pulses) and None in (self.cutouts.min_deg, self.cutouts.max_deg):
            raise ValueError(f"needs cutouts, with min_deg and max_deg, to be {given[0]}")
        return self

    @property
    def sensor(self) -> str:
        return next(name for name in SENSORS if getattr(self, name))

    @property
    def stows_deg(self) -> tuple[float, ...]:
        if self.stow_deg is None:
            return ()
        return self.stow_deg if isinstance(self.stow_deg, tuple) else (self.stow_deg,)

    @property
    def stall_window_s(self) -> float:
        """Long enough for 2° of travel, which stands clear of backlash and noise."""
        return max(4.0, 2.0 / self.speed_deg_s)


class MasterRelay(Section):
    """A relay in the supply to all motors."""

    pin: Pin
    """The relay's GPIO."""
    active_low: bool = False
    """True if 0 V on the pin closes the relay."""


class _Mount(Section):
    """What all mounts share."""

    # The axis that carries the other comes first.
    AXES: ClassVar[tuple[str, ...]] = ()

    master_relay: MasterRelay | None = None
    """A relay in the motors' supply, which can stop a motor whose own relay has welded."""
    blind_stow: bool = True
    """If true, an axis that has lost its sensor may still stow, by its measured speed."""
    north_offset_deg: Number = Field(0, ge=-180, le=180)
    """How many degrees clockwise the mount stands from where the config says.
    The soft limits and the stow angle do not change."""

    @property
    def axes(self) -> dict[str, Axis]:
        return {name: getattr(self, name) for name in self.AXES}


class AzimuthTilt(_Mount):
    """Two axes, on a post."""

    AXES = ("azimuth", "tilt")
    type: Literal["azimuth_tilt"]
    """A tilting panel on a turning post."""
    azimuth: Axis
    """The axis that turns the post. Its angle runs clockwise from true north."""
    tilt: Axis
    """The axis that tilts the panel. Its angle is measured from horizontal."""


class AzimuthOnly(_Mount):
    """One upright axis."""

    AXES = ("azimuth",)
    type: Literal["azimuth_only"]
    """A turning post, with the tilt set by hand."""
    azimuth: Axis
    """The axis that turns the post. Its angle runs clockwise from true north."""
    tilt_deg: Number = Field(ge=0, le=90)
    """The panel's fixed tilt, in degrees from horizontal."""


class Backtracking(Section):
    """How close the rows stand."""

    ground_cover_ratio: Number = Field(gt=0, le=1)
    """A row's width divided by the distance between rows."""


class SingleAxis(_Mount):
    """One level or sloping axis."""

    AXES = ("rotation",)
    type: Literal["single_axis"]
    """A row that rolls about a horizontal or tilted axis."""
    rotation: Axis
    """At 0° the row is level. A positive angle faces `axis_azimuth_deg` + 90°: usually west."""
    axis_tilt_deg: Number = Field(0, ge=0, le=89)
    """The axis's slope, in degrees from horizontal."""
    axis_azimuth_deg: Number = Field(180, ge=0, le=360)
    """The direction of the axis's lower end, in degrees clockwise from true north."""
    backtracking: Backtracking | None = None
    """Turns the row back at low sun, so that rows do not shade each other."""


class TiltRoll(_Mount):
    """Two axes, on a frame."""

    AXES = ("tilt", "roll")
    type: Literal["tilt_roll"]
    """A frame that one actuator tilts, carrying a panel that another rolls."""
    tilt: Axis
    """The axis that tilts the frame toward `facing_deg`. At 0° the frame is flat."""
    roll: Axis
    """At 0° the panel is in the frame's plane. A positive angle faces `facing_deg` + 90°."""
    facing_deg: Number | None = Field(None, ge=0, le=360)
    """The direction that the frame faces, in degrees from north. By default, the equator."""


class Fixed(_Mount):
    """No axis."""

    type: Literal["fixed"]
    """A mount with no motors. trackerd only cools, washes and logs."""
    tilt_deg: Number | None = Field(None, ge=0, le=90)
    """The panel's tilt, in degrees from horizontal. By default it equals the latitude."""
    azimuth_deg: Number | None = Field(None, ge=0, le=360)
    """The direction that the panel faces, in degrees from north. By default, the equator."""


Mount = Annotated[
    AzimuthTilt | AzimuthOnly | SingleAxis | TiltRoll | Fixed, Field(discriminator="type")
]
