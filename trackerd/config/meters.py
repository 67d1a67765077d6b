"""The sections for what measures power, wind, light and the battery."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from trackerd.config.position import Input
from trackerd.config.values import Number, Pin, Section, Whole, address_between, must_be

# The most bus volts and shunt volts that each chip can measure.
CHIP_LIMITS_V = {"ina219": (26, 0.32), "ina226": (36, 0.08192), "ina228": (85, 0.16384)}


class CurrentScale(NamedTuple):
    """The most current that a power sensor can measure, and the key that decides it."""

    most_a: float
    key: tuple[str, ...]
    value: float
    unit: str


class VoltageDivider(Section):
    """Two resistors that scale a voltage down."""

    input: Input
    """The ADS1115 input that is wired to the middle of the divider."""
    ratio: Number = Field(ge=1)
    """The array's volts for each volt at the input."""


class CurrentSensor(Section):
    """A sensor that gives a voltage for a current."""

    input: Input
    """The ADS1115 input that is wired to the sensor's output."""
    zero_v: Number = Field(0, ge=0, le=5)
    """The sensor's output with no current, in volts."""
    v_per_a: Number = Field(gt=0)
    """The rise in the sensor's output for each amp, in volts."""


class PowerChip(Section):
    """A power monitor on the bus."""

    sensor: Literal["ina219", "ina226", "ina228"]
    """The monitor chip. An INA219 measures up to 26 V, an INA226 36 V, and an INA228 85 V."""
    address: Annotated[Whole, address_between(0x40, 0x4F)] = 0x40
    """The chip's I2C address."""
    shunt_ohm: Number = Field(gt=0, le=10)
    """The resistance of the shunt, in ohms."""
    battery_side_v: Number | None = Field(None, ge=3, le=200)
    """The battery's nominal volts, if the sensor is between battery and charge controller."""

    def current_scale(self, supply_v: float) -> CurrentScale:
        most_a = CHIP_LIMITS_V[self.sensor][1] / self.shunt_ohm
        return CurrentScale(most_a, ("shunt_ohm",), self.shunt_ohm, "Ω")


class AnalogPower(Section):
    """Power from two analogue inputs."""

    sensor: Literal["analog"]
    """A divider and a current sensor on ADS1115 inputs, for higher voltages."""
    voltage: VoltageDivider
    """The voltage divider."""
    current: CurrentSensor
    """The current sensor."""
    battery_side_v: Number | None = Field(None, ge=3, le=200)
    """The battery's nominal volts, if the sensor is between battery and charge controller."""

    def current_scale(self, supply_v: float) -> CurrentScale:
        most_a = (supply_v - self.current.zero_v) / self.current.v_per_a
        return CurrentScale(most_a, ("current", "v_per_a"), self.current.v_per_a, "V/A")


Power = Annotated[PowerChip | AnalogPower, Field(discriminator="sensor")]


class ReferencePanel(Section):
    """A fixed panel to compare with."""

    power: Power
    """The reference panel's own power sensor."""
    modules: Whole = Field(1, ge=1, le=1000)
    """The number of modules in parallel. They must be of the same type as the array's."""


class PulseAnemometer(Section):
    """An anemometer with a contact."""

    pin: Pin
    """The GPIO of the anemometer's contact, which closes to GND."""
    m_s_per_hz: Number = Field(ge=0.01, le=10)
    """The wind speed that gives one pulse a second, in m/s."""

    @property
    def debounce_s(self) -> float:
        """A little over a third of a cycle at 60 m/s, the fastest wind that is counted true."""
        return 0.35 * self.m_s_per_hz / 60


class AnalogAnemometer(Section):
    """An anemometer that gives a voltage."""

    input: Input
    """The ADS1115 input that is wired to the anemometer's output."""
    m_s_per_v: Number = Field(gt=0)
    """The wind speed for each volt over `zero_v`, in m/s."""
    zero_v: Number = Field(0.4, ge=0, le=3)
    """The output in still air, in volts. Under half of this, the anemometer counts as lost."""


class TopicAnemometer(Section):
    """An anemometer elsewhere, whose readings the bridge receives."""

    topic: str = Field(pattern=r"^[^+#]+$")
    """The MQTT topic on which another tracker or a weather station publishes the wind."""
    field: str | None = Field(None, max_length=100)
    """The key that holds the speed, if a message has several values. Choose the gust speed."""
    unit: Literal["m/s", "km/h", "mph", "knots"] = "m/s"
    """The unit of the published speed."""
    timeout_s: Number = Field(120, ge=1, le=3600)
    """If no new value comes for this many seconds, the array stows."""


Anemometer = PulseAnemometer | AnalogAnemometer | TopicAnemometer


class WindLimit(Section):
    """Keeps the array near its stow position in a wind that is too weak for a stow."""

    above_m_s: Number = Field(10, gt=0, le=60)
    """The limit begins when the mean wind over 3 s is above this speed, in m/s."""
    max_deg: Number = Field(30, ge=0, le=180)
    """How far each axis may then go from its stow angle, in degrees."""
    release_m_s: Annotated[Number, Field(gt=0), must_be("under", "above_m_s")] | None = None
    """The limit ends once the wind stays under this, in m/s. By default, 80% of `above_m_s`."""
    hold_s: Number = Field(600, ge=1, le=86_400)
    """How long the wind must stay under `release_m_s`, in seconds."""


class Wind(Section):
    """When to stow."""

    anemometer: Anemometer
    """Give `pin` for a pulse type, `input` for an analogue one, or `topic` for a shared one."""
    stow_m_s: Number = Field(15, gt=0, le=60)
    """The array stows when the mean wind over 3 s is above this speed, in m/s."""
    release_m_s: Annotated[Number, Field(gt=0), must_be("under", "stow_m_s")] = 10
    """The stow ends once the wind has stayed under this speed, in m/s, for `hold_s`."""
    hold_s: Number = Field(600, ge=1, le=86_400)
    """How long the wind must stay under `release_m_s`, in seconds."""
    steep_m_s: Annotated[Number, Field(le=60), must_be("at least", "stow_m_s")] | None = None
    """After `stow --steep`, the array stays steep up to this, in m/s. By default `stow_m_s`."""
    stow_if_stuck: bool = False
    """If true, a reading that is unchanged for hours stows the array. If false, it warns."""
    limit: WindLimit | None = None
    """Keeps the array near its stow position in a moderate wind. By default it is off."""

    @model_validator(mode="after")
    def _limits_before_it_stows(self) -> Self:
        if self.limit and self.limit.above_m_s >= self.stow_m_s:
            raise ValueError(f"needs limit.above_m_s under stow_m_s, which is {self.stow_m_s:g}")
        return self


class Irradiance(Section):
    """A sunlight sensor."""

    input: Input
    """The ADS1115 input that is wired to the sensor."""
    w_m2_per_v: Number = Field(gt=0)
    """The sunlight for each volt from the sensor, in W/m²."""
    plane: Literal["horizontal", "panel"] = "horizontal"
    """Whether the sensor is level, or is mounted on the moving panel."""


class Battery(Section):
    """The battery that feeds the motors."""

    input: Input
    """The ADS1115 input that is wired to the middle of the voltage divider."""
    ratio: Number = Field(ge=1)
    """The battery's volts for each volt at the input."""
    low_v: Number = Field(gt=0, le=200)
    """Under this voltage, with the motors at rest, the array stows and any pump stops."""
    resume_v: Annotated[Number, must_be("over", "low_v")]
    """Tracking resumes once the battery has stayed at or over this voltage for 5 minutes."""
