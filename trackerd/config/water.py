"""The `cooling` section."""

from typing import Annotated, Literal

from pydantic import Field

from trackerd.config.position import Input
from trackerd.config.values import ClockTime, Number, Pin, Section, Whole, must_be
from trackerd.physics.thermistor import Curve


class SteinhartHart(Section):
    """A thermistor's three coefficients."""

    a: Number = Field(gt=0, lt=0.01)
    """The a in 1/T = a + b ln R + c (ln R)³, with T in kelvin and R in ohms."""
    b: Number = Field(gt=0, lt=0.01)
    """The b in that formula."""
    c: Number = Field(ge=0, lt=0.0001)
    """The c in that formula."""


class Thermistor(Section):
    """An NTC in a divider."""

    input: Input
    """The ADS1115 input that is wired between the thermistor and its fixed resistor."""
    r25_ohm: Number = Field(10_000, ge=10, le=1e7)
    """The thermistor's resistance at 25 °C, in ohms."""
    beta_k: Number = Field(3950, ge=1000, le=10_000)
    """The thermistor's B constant, in kelvin, from its data sheet."""
    steinhart_hart: SteinhartHart | None = None
    """The data sheet's three coefficients. They replace `r25_ohm` and `beta_k`."""
    series_ohm: Number = Field(10_000, ge=10, le=1e7)
    """The fixed resistor in series with the thermistor, in ohms."""
    position: Literal["low_side", "high_side"] = "low_side"
    """The thermistor joins the input to GND (`low_side`), or to the supply (`high_side`)."""

    @property
    def curve(self) -> Curve:
        given = self.steinhart_hart
        if given:
            return Curve(given.a, given.b, given.c)
        return Curve.from_beta(self.r25_ohm, self.beta_k)


class Pump(Section):
    """A pump, or a valve on a supply that has its own pressure."""

    pin: Pin
    """The GPIO that switches the pump or the valve."""
    active_low: bool = False
    """True if 0 V on the pin switches the pump on."""
    power_w: Number = Field(30, ge=0)
    """The power of the pump, or of the valve's coil, in watts."""
    flow_l_min: Number = Field(4, gt=0)
    """The pump's flow, in litres a minute. trackerd calculates the water used from this."""
    priming_s: Number = Field(1, ge=0, le=120)
    """The seconds until water reaches the glass. `economy` adds this time to each spray."""

    def water_l(self, on_s: float) -> float:
        return on_s * self.flow_l_min / 60


class Valve(Section):
    """A valve in line with the pump."""

    pin: Pin
    """The GPIO that switches the valve."""
    active_low: bool = False
    """True if 0 V on the pin opens the valve."""
    lead_s: Number = Field(1, ge=0, le=60)
    """The seconds that the valve takes to open. The pump waits for this long."""


class Switch(Section):
    """A contact that senses water."""

    pin: Pin
    """The GPIO of the switch. The switch's other side goes to GND."""
    active_low: bool = True
    """True if the switch closes when there is water."""


class Wash(Section):
    """When and how to wash the glass."""

    every_days: Whole = Field(7, ge=1, le=365)
    """trackerd washes at dawn after this many days with no rain, spraying or wash."""
    spray_s: Number = Field(60, ge=1, le=900)
    """How long the pump runs for a wash, in seconds."""
    tilt_deg: Number = Field(30, ge=0, le=90)
    """The panel's tilt during a wash, in degrees, so that the water drains."""
    min_c: Number = Field(5, ge=3, le=30)
    """There is no wash if the glass was colder than this, in °C, in the last five hours."""
    max_c: Annotated[Number, must_be("over", "min_c")] = 35
    """There is no dawn wash on glass warmer than this, in °C, because water would leave spots."""
    rain: Switch | None = None
    """A rain sensor's contact. Half an hour of rain in a day counts as a wash."""


class Cooling(Section):
    """The thermistor and the sprinkler."""

    thermistor: Thermistor
    """An NTC thermistor on the back of a panel, which measures its temperature."""
    pump: Pump | None = None
    """A pump or a valve. Without one, the temperature is only logged."""
    valve: Valve | None = None
    """A valve in line with the pump. It opens before the pump starts, and closes after it stops."""
    mode: Literal["thermostat", "economy"] = "thermostat"
    """`thermostat` sprays by temperature alone. `economy` sprays only when that gains energy."""
    start_c: Number = Field(45, ge=10, le=100)
    """Spraying begins when the panel is at or above this temperature, in °C."""
    stop_c: Annotated[Number, Field(ge=5), must_be("under", "start_c")] = 42
    """Spraying ends when the panel is at or below this temperature, in °C."""
    spray_s: Number = Field(15, ge=0.5, le=600)
    """The length of one spray, in seconds. In `economy`, this is the longest spray."""
    pause_s: Number = Field(90, ge=0.5, le=7200)
    """The seconds between two sprays. `economy` waits for at least a third of this."""
    max_daily_l: Number = Field(200, gt=0)
    """The most water in one day, in litres, including washes."""
    max_wind_m_s: Number = Field(8, gt=0)
    """The pump stays off in a wind above this speed, in m/s. This needs `wind`."""
    not_before: ClockTime | None = None
    """There is no automatic spray before this local time, such as 09:00."""
    not_after: ClockTime | None = None
    """There is no automatic spray after this local time, such as 17:00."""
    too_hot_c: Annotated[Number, Field(le=120), must_be("over", "start_c")] = 85
    """The panel temperature, in °C, that raises the fault `panel_hot`."""
    max_glass_c: Annotated[Number, Field(le=120), must_be("over", "start_c")] | None = None
    """No spray or wash starts on a panel hotter than this, in °C, to avoid thermal shock."""
    trial_share: Number = Field(0.1, ge=0, le=0.5)
    """The share of spraying time that is skipped at random, to measure the gain. 0 turns it off."""
    tank: Switch | None = None
    """A float switch, which keeps the pump from running dry."""
    wash: Wash | None = None
    """Automatic washing of the glass, for a dry season."""
