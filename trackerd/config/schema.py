"""The config's sections, with their bounds and defaults. The docstrings become docs/config.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trackerd.config.controls import Controls
from trackerd.config.meters import Battery, Irradiance, Power, ReferencePanel, Wind
from trackerd.config.mounts import Mount
from trackerd.config.network import Alerts, Mqtt
from trackerd.config.position import Input
from trackerd.config.site import Site
from trackerd.config.values import Chip, FullPath, Number, Section, Whole, must_be
from trackerd.config.water import Cooling, Pump
from trackerd.physics import pv
from trackerd.physics.trough import Trough
from trackerd.storage import paths


class Clock(Section):
    """The sources of time."""

    rtc: Literal["ds3231", "ds3232", "kernel", "none"] = "none"
    """The real-time clock (RTC). Use `kernel` if Linux drives the chip through an overlay."""
    use_ntp: bool = True
    """If true, trackerd prefers synchronised network time (NTP), and sets the RTC from it."""


class Gpio(Section):
    """The header's pins."""

    chip: Chip = "auto"
    """The N of the header's /dev/gpiochipN. `auto` finds the chip by its label."""


class I2c(Section):
    """The bus."""

    bus: Whole = Field(1, ge=0, le=255)
    """The N of /dev/i2c-N."""


class Analog(Section):
    """The analogue sensors' supply."""

    supply_v: Number = Field(3.3, ge=2, le=5.5)
    """The voltage that feeds the potentiometers and the thermistor."""
    supply_input: Input | None = None
    """An ADS1115 input that measures that supply, so that its drift does not affect readings."""


class Module(Section):
    """One module's data sheet."""

    v_oc_v: Number = Field(gt=0, le=1000)
    """The open-circuit voltage (Voc), in volts."""
    i_sc_a: Number = Field(gt=0, le=100)
    """The short-circuit current (Isc), in amps."""
    v_mp_v: Annotated[Number, Field(gt=0), must_be("under", "v_oc_v")]
    """The voltage at maximum power (Vmp), in volts."""
    i_mp_a: Annotated[Number, Field(gt=0), must_be("under", "i_sc_a")]
    """The current at maximum power (Imp), in amps."""
    cells_in_series: Whole = Field(ge=1, le=1000)
    """The number of cells in series. For half-cut cells, give half the data sheet's number."""
    noct_c: Number = Field(45, ge=30, le=70)
    """The nominal operating cell temperature (NOCT), in °C."""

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
    """The modules, and how they are joined."""

    modules_in_series: Whole = Field(1, ge=1, le=100)
    """The number of modules in each string."""
    strings_in_parallel: Whole = Field(1, ge=1, le=1000)
    """The number of strings in parallel."""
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
    """When to move."""

    interval_s: Number = Field(60, ge=0.2, le=3600)
    """How often trackerd computes the sun's position and considers a move, in seconds."""
    tolerance_deg: Number = Field(1.5, ge=0.1, le=30)
    """How many degrees the panel may be behind or ahead of the sun on one axis."""
    overcast: bool = False
    """If true, the panel goes flat under heavy cloud. This needs `irradiance`."""
    snow_below_c: Number | None = Field(None, ge=-20, le=15)
    """At this panel temperature, such as 2 °C, the array parks steep. It needs a thermistor."""
    check_aim: bool = True
    """If true, each axis sometimes swings to check the aim at the sun. This needs `power`."""


class Concentrator(Section):
    """V-trough mirrors."""

    mirror_angle_deg: Number = Field(30, ge=22.5, le=45)
    """The angle between each mirror and a line at right angles to the panel, in degrees."""
    acceptance_deg: Number = Field(3, ge=0.2, le=15)
    """The largest pointing error that still lights the panel evenly, in degrees."""
    reflectance: Number = Field(0.7, gt=0, le=1)
    """The share of light that the mirrors reflect. For stainless steel it is about 0.7."""

    @property
    def trough(self) -> Trough:
        return Trough(self.mirror_angle_deg, self.acceptance_deg, self.reflectance)


class Log(Section):
    """The CSV log."""

    directory: FullPath = paths.LOG_DIRECTORY
    """The folder for the daily CSV files."""
    interval_s: Number = Field(60, ge=1, le=3600)
    """The time between rows, in seconds."""
    flush_interval_s: Number = Field(0, ge=0, le=3600)
    """Rows wait this many seconds in memory, to reduce card wear. A power cut loses them."""
    compress_after_days: Whole | None = Field(31, ge=1)
    """Files older than this many days are compressed with gzip. With `null`, none is."""
    keep_days: Whole | None = Field(None, ge=1)
    """Files older than this many days are deleted, but at least this many files are kept.
    By default, no file is deleted."""


class Daemon(Section):
    """The service's files and its own draw."""

    state_directory: FullPath = paths.STATE_DIRECTORY
    """The folder for the events, and for what trackerd must remember through a restart."""
    socket: Annotated[FullPath, Field(max_length=100)] = paths.SOCKET
    """The Unix socket through which commands reach the daemon."""
    power_w: Number = Field(2, ge=0)
    """The Pi's power in watts, for the estimate of the tracker's own energy use."""


class Config(Section):
    """A trackerd config."""

    site: Site
    """Where the array stands."""
    clock: Clock = Field(default_factory=Clock)
    """The sources of time."""
    gpio: Gpio = Field(default_factory=Gpio)
    """The GPIO chip. All pin numbers are GPIO (BCM) numbers."""
    i2c: I2c = Field(default_factory=I2c)
    """The I2C bus."""
    analog: Analog = Field(default_factory=Analog)
    """The analogue sensors' supply."""
    array: Array
    """The panels."""
    tracking: Tracking = Field(default_factory=Tracking)
    """When the array moves."""
    mount: Mount
    """The type of mount, and its axes."""
    cooling: Cooling | None = None
    """The thermistor and the sprinkler."""
    power: Power | None = None
    """The sensor that measures the array's output."""
    reference_panel: ReferencePanel | None = None
    """A fixed panel, against which reports measure the gain from tracking."""
    wind: Wind | None = None
    """The anemometer and the stow speeds. Without this section, wind never stows the array."""
    battery: Battery | None = None
    """The battery's sensor. The array stows before the battery is too low to run the motors."""
    irradiance: Irradiance | None = None
    """A sunlight sensor, for overcast tracking and the performance ratio."""
    concentrator: Concentrator | None = None
    """V-trough mirrors, which run along the axis that carries the panel."""
    controls: Controls | None = None
    """A service switch, buttons and a display at the array."""
    mqtt: Mqtt | None = None
    """An MQTT broker, for Home Assistant and for a shared anemometer."""
    alerts: Alerts | None = None
    """Messages that tell you of faults."""
    log: Log = Field(default_factory=Log)
    """The CSV log."""
    daemon: Daemon = Field(default_factory=Daemon)
    """The daemon's files, and the Pi's own power."""

    @property
    def pump(self) -> Pump | None:
        return self.cooling.pump if self.cooling else None

    @property
    def fitted(self) -> frozenset[str]:
        """The names of the sections and the axes, and of the optional parts that the array has."""
        optional = {
            "motor": self.mount.axes,
            "master_relay": self.mount.master_relay,
            "blind_stow": self.mount.blind_stow,
            "pump": self.pump,
        }
        present = dict(self) | self.mount.axes | optional
        return frozenset(name for name, part in present.items() if part)
