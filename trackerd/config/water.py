"""The `cooling` section."""

from typing import Annotated, Literal

from pydantic import Field

from trackerd.config.position import Input
from trackerd.config.values import ClockTime, Number, Pin, Section, Whole, must_be
from trackerd.physics.thermistor import Curve


class SteinhartHart(Section):
    """A thermistor's three coefficients."""

    a: Number = Field(gt=0, lt=0.01)
    """In 1/T = a + b ln R + c (ln R)³, with T in kelvin."""
    b: Number = Field(gt=0, lt=0.01)
    """The second coefficient."""
    c: Number = Field(ge=0, lt=0.0001)
    """The third."""


class Thermistor(Section):
    """An NTC in a divider."""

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
    """What sends the water."""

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
    """A valve in line with the pump."""

    pin: Pin
    """Its GPIO."""
    active_low: bool = False
    """True if a low pin opens it."""
    lead_s: Number = Field(1, ge=0, le=60)
    """How long it takes to open. The pump waits for this long."""


class Switch(Section):
    """A contact that senses water."""

    pin: Pin
    """Its GPIO, which is pulled up. The switch's other side goes to ground."""
    active_low: bool = True
    """True if it closes when there is water."""


class Wash(Section):
    """When and how to wash the glass."""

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
    """The thermistor and the sprinkler."""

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
    max_glass_c: Annotated[Number, Field(le=120), must_be("over", "start_c")] | None = None
    """No pulse or wash starts on a panel that is hotter than this, to avoid thermal shock."""
    trial_share: Number = Field(0.1, ge=0, le=0.5)
    """The share of spraying time that is skipped at random, to measure the gain. 0 turns it off."""
    tank: Switch | None = None
    """A float switch, which keeps the pump from running dry."""
    wash: Wash | None = None
    """Washes the glass in a dry season."""
