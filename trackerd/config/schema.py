"""Every config key, with its bounds and default. The docstrings become the config reference."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trackerd.config.mounts import Mount
from trackerd.config.network import Alerts, Mqtt
from trackerd.config.position import Input
from trackerd.config.site import Site
from trackerd.config.values import (
    Chip,
    ClockTime,
    FullPath,
    Number,
    Pin,
    Section,
    Whole,
    address_between,
    must_be,
)
from trackerd.physics import pv
from trackerd.physics.thermistor import Curve
from trackerd.physics.trough import Trough
from trackerd.storage import paths


class Clock(Section):
    rtc: Literal["ds3231", "ds3232", "kernel", "none"] = "none"
    """The real-time clock. Use `kernel` if an overlay has claimed the chip."""
    use_ntp: bool = True
    """Trust synchronised NTP time first, and keep the RTC set from it."""


class Gpio(Section):
    chip: Chip = "auto"
    """The header's GPIO chip: `auto` finds it by label."""


class I2c(Section):
    bus: Whole = Field(1, ge=0, le=255)
    """The N of /dev/i2c-N."""


class Analog(Section):
    supply_v: Number = Field(3.3, ge=2, le=5.5)
    """What feeds the potentiometers and the thermistor."""
    supply_input: Input | None = None
    """Measures that supply, so that its drift cancels."""


class Module(Section):
    v_oc_v: Number = Field(gt=0, le=1000)
    """Open-circuit voltage."""
    i_sc_a: Number = Field(gt=0, le=100)
    """Short-circuit current."""
    v_mp_v: Annotated[Number, Field(gt=0), must_be("under", "v_oc_v")]
    """Voltage at maximum power."""
    i_mp_a: Annotated[Number, Field(gt=0), must_be("under", "i_sc_a")]
    """Current at maximum power."""
    cells_in_series: Whole = Field(ge=1, le=1000)
    """For half-cut cells, half the count on the data sheet."""
    noct_c: Number = Field(45, ge=30, le=70)
    """Nominal operating cell temperature."""

    @property
    def sheet(self) -> pv.DataSheet:
        return pv.DataSheet(**self.model_dump())

    @model_validator(mode="after")
    def _is_a_solar_module(self) -> Self:
        cell_v = self.v_oc_v / self.cells_in_series
        if not 0.45 <= cell_v <= 0.95:
            raise ValueError(
                f"v_oc_v over cells_in_series is {cell_v:.2f} V, where a cell gives about 0.65 V. "
                "For half-cut cells, halve the count"
            )
        try:
            pv.fit(self.sheet)
        except (ValueError, ArithmeticError):
            raise ValueError("no solar module has these figures. Check the data sheet") from None
        return self


class Array(Section):
    modules_in_series: Whole = Field(1, ge=1, le=100)
    """Modules in each string."""
    strings_in_parallel: Whole = Field(1, ge=1, le=1000)
    """Strings side by side."""
    module: Module
    """One module's data sheet, at 1000 W/m² and 25 °C."""

    @property
    def modules(self) -> int:
        return self.modules_in_series * self.strings_in_parallel

    @property
    def rated_w(self) -> float:
        return self.modules * self.module.v_mp_v * self.module.i_mp_a

    @property
    def area_m2(self) -> float:
        return self.modules * pv.area_m2(self.module.sheet)


class Tracking(Section):
    interval_s: Number = Field(60, ge=0.2, le=3600)
    """How often the sun is computed and a move considered."""
    tolerance_deg: Number = Field(1.5, ge=0.1, le=30)
    """How far the panel may trail or lead the sun on one axis."""
    overcast: bool = False
    """Lie flat under heavy cloud. Needs `irradiance`."""
    snow_below_c: Number | None = Field(None, ge=-20, le=15)
    """Park steep for the night once the panel is this cold, such as 2. Needs the thermistor."""


class SteinhartHart(Section):
    a: Number = Field(gt=0, lt=0.01)
    """In 1/T = a + b ln R + c (ln R)³, with T in kelvin."""
    b: Number = Field(gt=0, lt=0.01)
    """The second coefficient."""
    c: Number = Field(ge=0, lt=0.0001)
    """The third."""


class Thermistor(Section):
    input: Input
    """Where the divider's middle is wired."""
    r25_ohm: Number = Field(10_000, ge=10, le=1e7)
    """Resistance at 25 °C."""
    beta_k: Number = Field(3950, ge=1000, le=10_000)
    """The B constant."""
    steinhart_hart: SteinhartHart | None = None
    """Replaces `r25_ohm` and `beta_k`."""
    series_ohm: Number = Field(10_000, ge=10, le=1e7)
    """The divider's fixed resistor."""
    position: Literal["low_side", "high_side"] = "low_side"
    """`low_side` is between the input and ground; `high_side`, the supply and the input."""

    @property
    def curve(self) -> Curve:
        given = self.steinhart_hart
        if given:
            return Curve(given.a, given.b, given.c)
        return Curve.from_beta(self.r25_ohm, self.beta_k)


class Pump(Section):
    pin: Pin
    """GPIO of the pump or valve."""
    active_low: bool = False
    """True if a low pin switches it on."""
    power_w: Number = Field(30, ge=0)
    """Its draw. For a valve, the coil's."""
    flow_l_min: Number = Field(4, gt=0)
    """Its flow, from which water is counted."""
    priming_s: Number = Field(1, ge=0, le=120)
    """From its start until water reaches the glass. `economy` lengthens each pulse by this."""

    def water_l(self, on_s: float) -> float:
        return on_s * self.flow_l_min / 60


class Valve(Section):
    pin: Pin
    """Its GPIO."""
    active_low: bool = False
    """True if a low pin opens it."""
    lead_s: Number = Field(1, ge=0, le=60)
    """How long it takes to open. The pump waits for this long."""


class Switch(Section):
    pin: Pin
    """Its GPIO, which is pulled up. The switch's other side goes to ground."""
    active_low: bool = True
    """True if it closes when there is water."""


class Wash(Section):
    every_days: Whole = Field(7, ge=1, le=365)
    """Wash at dawn once the glass has had no rain, spraying or wash for this long."""
    spray_s: Number = Field(60, ge=1, le=900)
    """How long a wash lasts."""
    tilt_deg: Number = Field(30, ge=0, le=90)
    """The slope at which it drains."""
    min_c: Number = Field(5, ge=3, le=30)
    """No wash if the glass has been colder than this in the last hours."""
    max_c: Annotated[Number, must_be("over", "min_c")] = 35
    """No dawn wash on warmer glass, where water dries to spots."""
    rain: Switch | None = None
    """A rain sensor's contact. Half an hour of rain in a day counts as a wash."""


class Cooling(Section):
    thermistor: Thermistor
    """An NTC on the back of a panel."""
    pump: Pump | None = None
    """A pump or a valve. Without one, the temperature is only logged."""
    valve: Valve | None = None
    """A valve in line with the pump. It opens before the pump starts, and closes after it stops."""
    mode: Literal["thermostat", "economy"] = "thermostat"
    """`thermostat` is the thesis's rule. `economy` sprays only what pays, at its own pace."""
    start_c: Number = Field(45, ge=10, le=100)
    """Pulses begin at or above this."""
    stop_c: Annotated[Number, Field(ge=5), must_be("under", "start_c")] = 42
    """Pulses end at or below this."""
    spray_s: Number = Field(15, ge=0.5, le=600)
    """One pulse. In `economy`, the longest pulse."""
    pause_s: Number = Field(90, ge=0.5, le=7200)
    """The rest between pulses. In `economy`, the rest is at least a third of this."""
    max_daily_l: Number = Field(200, gt=0)
    """The most water in a local day, washing included."""
    max_wind_m_s: Number = Field(8, gt=0)
    """No spray in more wind than this. Needs `wind`."""
    not_before: ClockTime | None = None
    """No automatic spray before this local time."""
    not_after: ClockTime | None = None
    """No automatic spray after this local time."""
    too_hot_c: Annotated[Number, Field(le=120), must_be("over", "start_c")] = 85
    """The `panel_hot` fault."""
    tank: Switch | None = None
    """A float switch, which keeps the pump from running dry."""
    wash: Wash | None = None
    """Washes the glass in a dry season."""


class VoltageDivider(Section):
    input: Input
    """Where the divider's middle is wired."""
    ratio: Number = Field(ge=1)
    """The array's volts for each volt at the input."""


class CurrentSensor(Section):
    input: Input
    """Where the sensor's output is wired."""
    zero_v: Number = Field(0, ge=0, le=5)
    """Its output with no current."""
    v_per_a: Number = Field(gt=0)
    """Its sensitivity."""


class PowerChip(Section):
    sensor: Literal["ina219", "ina226", "ina228"]
    """A power monitor chip, good to 26, 36 and 85 V in that order."""
    address: Annotated[Whole, address_between(0x40, 0x4F)] = 0x40
    """Its I2C address."""
    shunt_ohm: Number = Field(gt=0, le=10)
    """The shunt resistor."""


class AnalogPower(Section):
    sensor: Literal["analog"]
    """A divider and a current sensor on ADS1115 inputs, for higher voltages."""
    voltage: VoltageDivider
    """The divider."""
    current: CurrentSensor
    """The current sensor."""


Power = Annotated[PowerChip | AnalogPower, Field(discriminator="sensor")]


class ReferencePanel(Section):
    power: Power
    """Its own power sensor."""
    modules: Whole = Field(1, ge=1, le=1000)
    """How many of the array's modules it has, in parallel."""


class PulseAnemometer(Section):
    pin: Pin
    """GPIO of a contact that closes to ground."""
    m_s_per_hz: Number = Field(ge=0.01, le=10)
    """Wind speed for one pulse a second."""

    @property
    def debounce_s(self) -> float:
        """A little over a third of a cycle at 60 m/s, the fastest wind that is counted true."""
        return 0.35 * self.m_s_per_hz / 60


class AnalogAnemometer(Section):
    input: Input
    """Where its output is wired."""
    m_s_per_v: Number = Field(gt=0)
    """Wind speed for each volt over `zero_v`."""
    zero_v: Number = Field(0.4, ge=0, le=3)
    """Its output in still air. Under half of this, it counts as lost."""


class TopicAnemometer(Section):
    topic: str = Field(pattern=r"^[^+#]+$")
    """The MQTT topic on which another tracker or a weather station gives the wind, in m/s."""
    timeout_s: Number = Field(120, ge=1, le=3600)
    """With no fresh value for this long, the array stows."""


Anemometer = PulseAnemometer | AnalogAnemometer | TopicAnemometer


class Wind(Section):
    anemometer: Anemometer
    """Give `pin` for a pulse type, `input` for an analogue one, or `topic` for a shared one."""
    stow_m_s: Number = Field(15, gt=0, le=60)
    """Stow when a 3 s mean is over this."""
    release_m_s: Annotated[Number, Field(gt=0), must_be("under", "stow_m_s")] = 10
    """Release once the wind has stayed under this for `hold_s`."""
    hold_s: Number = Field(600, ge=1, le=86_400)
    """How long it must stay calm."""


class Irradiance(Section):
    input: Input
    """Where the sensor is wired."""
    w_m2_per_v: Number = Field(gt=0)
    """Its scale."""
    plane: Literal["horizontal", "panel"] = "horizontal"
    """Whether it lies level or rides on the array."""


class Battery(Section):
    input: Input
    """Where the divider's middle is wired."""
    ratio: Number = Field(ge=1)
    """The battery's volts for each volt at the input."""
    low_v: Number = Field(gt=0, le=200)
    """Under this, with the motors at rest, the array stows and the pump stops."""
    resume_v: Annotated[Number, must_be("over", "low_v")]
    """It goes back to work once the battery has stayed at this for five minutes."""


class Concentrator(Section):
    mirror_angle_deg: Number = Field(30, ge=22.5, le=45)
    """Between each mirror and the panel's normal."""
    acceptance_deg: Number = Field(3, ge=0.2, le=15)
    """The largest pointing error that still lights the panel evenly."""
    reflectance: Number = Field(0.7, gt=0, le=1)
    """The mirrors' reflectance. Stainless steel is about 0.7."""

    @property
    def trough(self) -> Trough:
        return Trough(self.mirror_angle_deg, self.acceptance_deg, self.reflectance)


class Log(Section):
    directory: FullPath = paths.LOG_DIRECTORY
    """Where the daily CSV files go."""
    interval_s: Number = Field(60, ge=1, le=3600)
    """The time between rows."""
    flush_interval_s: Number = Field(0, ge=0, le=3600)
    """Gather rows for this long, to spare the card. A power cut loses them. 0 writes each row."""
    compress_after_days: Whole | None = Field(31, ge=1)
    """Gzip files older than this. `null` never does."""
    keep_days: Whole | None = Field(None, ge=1)
    """Delete files older than this, but always keep this many. By default, none are deleted."""


class Daemon(Section):
    state_directory: FullPath = paths.STATE_DIRECTORY
    """Holds what must survive a restart, and the events."""
    socket: Annotated[FullPath, Field(max_length=100)] = paths.SOCKET
    """Where commands reach the daemon."""
    power_w: Number = Field(2, ge=0)
    """The Pi's draw, for the estimate of own use."""


class Config(Section):
    """A trackerd config."""

    site: Site
    """Where the array stands."""
    clock: Clock = Field(default_factory=Clock)
    """Which clocks to trust."""
    gpio: Gpio = Field(default_factory=Gpio)
    """The pins. All pin numbers are GPIO (BCM) numbers."""
    i2c: I2c = Field(default_factory=I2c)
    """The bus."""
    analog: Analog = Field(default_factory=Analog)
    """The analogue sensors' supply."""
    array: Array
    """The panels."""
    tracking: Tracking = Field(default_factory=Tracking)
    """When to move."""
    mount: Mount
    """The mechanics."""
    cooling: Cooling | None = None
    """The thermistor and the sprinkler."""
    power: Power | None = None
    """Measures the array's output."""
    reference_panel: ReferencePanel | None = None
    """A fixed panel, against which reports measure the gain from tracking."""
    wind: Wind | None = None
    """Stows in strong wind. Without it, nothing does."""
    battery: Battery | None = None
    """Stows while the motors still can, when the battery runs low."""
    irradiance: Irradiance | None = None
    """A sunlight sensor, for overcast tracking and the performance ratio."""
    concentrator: Concentrator | None = None
    """V-trough mirrors, running along the axis that the panel sits on."""
    mqtt: Mqtt | None = None
    """A broker, for Home Assistant and for a shared anemometer."""
    alerts: Alerts | None = None
    """Messages to the owner."""
    log: Log = Field(default_factory=Log)
    """The CSV log."""
    daemon: Daemon = Field(default_factory=Daemon)
    """The service's files."""
