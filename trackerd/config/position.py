"""The ways of knowing an axis's angle."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from trackerd.config.values import Number, Pin, Section, Whole, address_between, must_be
from trackerd.physics.geometry import interpolate

Angle = Annotated[Number, Field(ge=-360, le=720)]
TOP_PULSE_RATE_HZ = 100
# The second of each is the default, because 0x68 is also the RTC's address.
CHIP_ADDRESSES = {"mpu6050": (0x68, 0x69), "adxl345": (0x1D, 0x53)}


class Input(Section):
    """One input of an ADS1115."""

    address: Annotated[Whole, address_between(0x48, 0x4B)] = 0x48
    """The ADS1115's I2C address."""
    channel: Whole = Field(ge=0, le=3)
    """The ADS1115's input: 0 to 3 for A0 to A3."""


class CalibrationPoint(Section):
    """A wiper's voltage at one angle."""

    volts: Number = Field(ge=0, le=5.5)
    """The wiper's voltage, with the supply at `analog.supply_v`."""
    deg: Angle
    """The angle that was measured at that voltage, in degrees."""


class Potentiometer(Section):
    """A potentiometer on the axis."""

    input: Input
    """The ADS1115 input that is wired to the potentiometer's wiper."""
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


class Cutouts(Section):
    """An actuator's own end switches."""

    min_deg: Angle | None = None
    """The angle at which the lower cutout stops the motor. Driving into a cutout is safe."""
    max_deg: Annotated[Angle, must_be("over", "min_deg")] | None = None
    """The angle at which the upper cutout stops the motor."""

    @property
    def stroke_deg(self) -> float:
        """From one cutout to the other. A `timed` or `pulses` axis always has both."""
        return (self.max_deg or 0.0) - (self.min_deg or 0.0)


class StrokePoint(Section):
    """An actuator's angle, part of the way out."""

    share: Number = Field(gt=0, lt=1)
    """How far along the stroke, from 0 at the lower cutout to 1 at the upper."""
    deg: Angle
    """The angle that was measured at that point, in degrees."""


def _in_order(points: tuple[StrokePoint, ...]) -> tuple[StrokePoint, ...]:
    ordered = sorted(points, key=lambda point: point.share)
    if any(a.share == b.share or a.deg >= b.deg for a, b in pairwise(ordered)):
        raise ValueError("must have angles that rise with the share")
    return tuple(ordered)


StrokePoints = Annotated[tuple[StrokePoint, ...], AfterValidator(_in_order)]


class Timed(Section):
    """An actuator with no sensor."""

    increase_s: Number | None = Field(None, ge=1, le=36_000)
    """The seconds from the lower cutout to the upper. `trackerd calibrate` measures them."""
    decrease_s: Number | None = Field(None, ge=1, le=36_000)
    """The seconds from the upper cutout to the lower."""
    points: StrokePoints = ()
    """Angles between the cutouts, because the angle is not proportional to the stroke."""


class Pulses(Section):
    """An actuator with a reed or a Hall sensor."""

    pin: Pin
    """The GPIO of a reed or Hall sensor that closes to GND, at 100 Hz at most."""
    counts: Whole | None = Field(None, ge=20, le=1_000_000)
    """The number of pulses from one cutout to the other. `trackerd calibrate` counts them."""
    points: StrokePoints = ()
    """Angles between the cutouts, because the angle is not proportional to the stroke."""


def _gravity(g: tuple[float, ...]) -> tuple[float, ...]:
    if len(g) != 3 or not 0.5 < sum(each * each for each in g) ** 0.5 < 1.5:
        raise ValueError("must be the chip's x, y and z in g, such as [0, 0, 1]")
    return g


class GravityPoint(Section):
    """An accelerometer's reading at one angle."""

    g: Annotated[tuple[Number, ...], AfterValidator(_gravity)]
    """The chip's x, y and z, in g."""
    deg: Angle
    """The angle that was measured at that reading, in degrees."""


class Inclinometer(Section):
    """An accelerometer on the panel."""

    chip: Literal["mpu6050", "adxl345"]
    """The accelerometer's chip. The board may be fixed to the panel in any orientation."""
    address: Annotated[Whole, address_between(0x1D, 0x69)] | None = None
    """The chip's I2C address: by default 0x69 for an MPU-6050, and 0x53 for an ADXL345."""
    bus: Whole | None = Field(None, ge=0, le=255)
    """The N of a separate /dev/i2c-N, so a bad cable stops no other chip. By default `i2c.bus`."""
    calibration: tuple[GravityPoint, ...] | None = None
    """Two or more points; three on a sloping axis. `trackerd calibrate` records them."""

    @property
    def i2c_address(self) -> int:
        return self.address or CHIP_ADDRESSES[self.chip][1]

    def place(self, usual_bus: int) -> tuple[int, int]:
        """Its bus and address."""
        return usual_bus if self.bus is None else self.bus, self.i2c_address
