"""The sections for what measures power, wind, light and the battery."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trackerd.config.position import Input
from trackerd.config.values import Number, Pin, Section, Whole, address_between, must_be


class VoltageDivider(Section):
    """Two resistors that scale a voltage down."""

    input: Input
    """Where the divider's middle is wired."""
    ratio: Number = Field(ge=1)
    """The array's volts for each volt at the input."""


class CurrentSensor(Section):
    """A sensor that gives a voltage for a current."""

    input: Input
    """Where the sensor's output is wired."""
    zero_v: Number = Field(0, ge=0, le=5)
    """Its output with no current."""
    v_per_a: Number = Field(gt=0)
    """Its sensitivity."""


class PowerChip(Section):
    """A power monitor on the bus."""

    sensor: Literal["ina219", "ina226", "ina228"]
    """A power monitor chip, good to 26, 36 and 85 V in that order."""
    address: Annotated[Whole, address_between(0x40, 0x4F)] = 0x40
    """Its I2C address."""
    shunt_ohm: Number = Field(gt=0, le=10)
    """The shunt resistor."""
    battery_side_v: Number | None = Field(None, ge=3, le=200)
    """The battery's nominal voltage, if the sensor is between it and the charge controller."""


class AnalogPower(Section):
    """Power from two analogue inputs."""

    sensor: Literal["analog"]
    """A divider and a current sensor on ADS1115 inputs, for higher voltages."""
    voltage: VoltageDivider
    """The divider."""
    current: CurrentSensor
    """The current sensor."""
    battery_side_v: Number | None = Field(None, ge=3, le=200)
    """The battery's nominal voltage, if the sensor is between it and the charge controller."""


Power = Annotated[PowerChip | AnalogPower, Field(discriminator="sensor")]


class ReferencePanel(Section):
    """A fixed panel to compare with."""

    power: Power
    """Its own power sensor."""
    modules: Whole = Field(1, ge=1, le=1000)
    """How many of the array's modules it has, in parallel."""


class PulseAnemometer(Section):
    """An anemometer with a contact."""

    pin: Pin
    """GPIO of a contact that closes to ground."""
    m_s_per_hz: Number = Field(ge=0.01, le=10)
    """Wind speed for one pulse a second."""

    @property
    def debounce_s(self) -> float:
        """A little over a third of a cycle at 60 m/s, the fastest wind that is counted true."""
        return 0.35 * self.m_s_per_hz / 60


class AnalogAnemometer(Section):
    """An anemometer that gives a voltage."""

    input: Input
    """Where its output is wired."""
    m_s_per_v: Number = Field(gt=0)
    """Wind speed for each volt over `zero_v`."""
    zero_v: Number = Field(0.4, ge=0, le=3)
    """Its output in still air. Under half of this, the anemometer counts as lost."""


class TopicAnemometer(Section):
    """An anemometer elsewhere, whose readings the bridge receives."""

    topic: str = Field(pattern=r"^[^+#]+$")
    """The MQTT topic on which another tracker or a weather station publishes the wind."""
    field: str | None = Field(None, max_length=100)
    """The key that holds the speed, if a message has several values. Choose the gust's."""
    unit: Literal["m/s", "km/h", "mph", "knots"] = "m/s"
    """The unit of the published speed."""
    timeout_s: Number = Field(120, ge=1, le=3600)
    """With no new value for this long, the array stows."""


Anemometer = PulseAnemometer | AnalogAnemometer | TopicAnemometer


class WindLimit(Section):
    """Keeps the array near its stow position in a wind that is too weak for a stow."""

    above_m_s: Number = Field(10, gt=0, le=60)
    """The limit begins when a 3 s mean is over this."""
    max_deg: Number = Field(30, ge=0, le=180)
    """How far each axis may then go from its stow angle."""
    release_m_s: Annotated[Number, Field(gt=0), must_be("under", "above_m_s")] | None = None
    """The limit ends once the wind has stayed under this. By default, 80% of `above_m_s`."""
    hold_s: Number = Field(600, ge=1, le=86_400)
    """How long the wind must stay under `release_m_s`."""


class Wind(Section):
    """When to stow."""

    anemometer: Anemometer
    """Give `pin` for a pulse type, `input` for an analogue one, or `topic` for a shared one."""
    stow_m_s: Number = Field(15, gt=0, le=60)
    """Stow when a 3 s mean is over this."""
    release_m_s: Annotated[Number, Field(gt=0), must_be("under", "stow_m_s")] = 10
    """The stow ends once the wind has stayed under this for `hold_s`."""
    hold_s: Number = Field(600, ge=1, le=86_400)
    """How long the wind must stay under `release_m_s`."""
    steep_m_s: Annotated[Number, Field(le=60), must_be("at least", "stow_m_s")] | None = None
    """The wind up to which `stow --steep` holds, for hail. By default, `stow_m_s`."""
    stow_if_stuck: bool = False
    """Stow when the reading has not changed for hours. Otherwise that is only a warning."""
    limit: WindLimit | None = None
    """Off unless it is given."""

    @model_validator(mode="after")
    def _limits_before_it_stows(self) -> Self:
        if self.limit and self.limit.above_m_s >= self.stow_m_s:
            raise ValueError(f"needs limit.above_m_s under stow_m_s, which is {self.stow_m_s:g}")
        return self


class Irradiance(Section):
    """A sunlight sensor."""

    input: Input
    """Where the sensor is wired."""
    w_m2_per_v: Number = Field(gt=0)
    """Its scale."""
    plane: Literal["horizontal", "panel"] = "horizontal"
    """Whether the sensor is level, or is mounted on the moving panel."""


class Battery(Section):
    """The battery that feeds the motors."""

    input: Input
    """Where the divider's middle is wired."""
    ratio: Number = Field(ge=1)
    """The battery's volts for each volt at the input."""
    low_v: Number = Field(gt=0, le=200)
    """Under this, with the motors at rest, the array stows and the pump stops."""
    resume_v: Annotated[Number, must_be("over", "low_v")]
    """Tracking resumes once the battery has stayed at this for five minutes."""
