"""The config's sections, with their bounds and defaults. The docstrings become docs/config.md."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from trackerd.config.controls import Controls
from trackerd.config.meters import Battery, Irradiance, Power, ReferencePanel, Wind
from trackerd.config.mounts import Mount
from trackerd.config.network import Alerts, Mqtt
from trackerd.config.position import Input
from trackerd.config.site import Site
from trackerd.config.values import (
    Chip,
    FullPath,
    Number,
    Section,
    Whole,
    must_be,
)
from trackerd.config.water import Cooling
from trackerd.physics import pv
from trackerd.physics.trough import Trough
from trackerd.storage import paths


class Clock(Section):
    """The sources of time."""

    rtc: Literal["ds3231", "ds3232", "kernel", "none"] = "none"
    """The real-time clock. Use `kernel` if an overlay has claimed the chip."""
    use_ntp: bool = True
    """Trust synchronised NTP time first, and keep the RTC set from it."""


class Gpio(Section):
    """The header's pins."""

    chip: Chip = "auto"
    """The header's GPIO chip: `auto` finds it by label."""


class I2c(Section):
    """The bus."""

    bus: Whole = Field(1, ge=0, le=255)
    """The N of /dev/i2c-N."""


class Analog(Section):
    """The analogue sensors' supply."""

    supply_v: Number = Field(3.3, ge=2, le=5.5)
    """What feeds the potentiometers and the thermistor."""
    supply_input: Input | None = None
    """Measures that supply, so that its drift cancels."""


class Module(Section):
    """One module's data sheet."""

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
    """The modules, and how they are joined."""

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
    """When to move."""

    interval_s: Number = Field(60, ge=0.2, le=3600)
    """How often the sun is computed and a move considered."""
    tolerance_deg: Number = Field(1.5, ge=0.1, le=30)
    """How far the panel may trail or lead the sun on one axis."""
    overcast: bool = False
    """Lie flat under heavy cloud. Needs `irradiance`."""
    snow_below_c: Number | None = Field(None, ge=-20, le=15)
    """Park steep for the night once the panel is this cold, such as 2. Needs the thermistor."""
    check_aim: bool = True
    """Swing each axis now and then, to check that the panel faces the sun. Needs `power`."""


class Concentrator(Section):
    """V-trough mirrors."""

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
    """The CSV log."""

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
    """The service's files and its own draw."""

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
    controls: Controls | None = None
    """A service switch, buttons and a display at the array."""
    mqtt: Mqtt | None = None
    """A broker, for Home Assistant and for a shared anemometer."""
    alerts: Alerts | None = None
    """Messages to the owner."""
    log: Log = Field(default_factory=Log)
    """The CSV log."""
    daemon: Daemon = Field(default_factory=Daemon)
    """The service's files."""
