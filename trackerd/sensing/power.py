"""A panel's power and energy, from a monitor chip or from two analogue inputs."""

from collections.abc import Callable, Mapping
from math import inf
from statistics import fmean
from typing import NamedTuple

from trackerd.config import meters
from trackerd.config.axis_checks import RAIL_MARGIN_V
from trackerd.config.position import Input
from trackerd.hardware.ina import PowerMonitor
from trackerd.safety.active_faults import Faults
from trackerd.sensing.analog import Analog

_LONGEST_GAP_S = 100.0
_CHOPPED_SHARE = 0.05
_CHOPPED_FOR_S = 900.0
_CHOPPED_SAMPLES = 24
_HIGH_SUN_DEG = 10.0
_POLARITY_RECHECKED_S = 3600.0
_POLARITY_TRUSTED_S = 24 * 3600.0


class Rating(NamedTuple):
    """The most that the measured panels can give."""

    open_circuit_v: float
    short_circuit_a: float  # in full sun, with any mirrors

    @property
    def least_a(self) -> float:
        """A smaller current may be only the sensor's offset."""
        return 0.03 * self.short_circuit_a

    @property
    def least_v(self) -> float:
        return 0.1 * self.open_circuit_v


class Reading(NamedTuple):
    """What a sensor gave."""

    volts: float
    amps: float
    clipped: bool


class Polarity:
    """Tells swapped sense wires from a load on the charge controller's own terminals.

    On the battery's side, both give a negative current. The wires are shown to be right by a
    positive current in high sun, or by a negative one at night, when the panels give nothing.
    """

    def __init__(self) -> None:
        self._shown_s = -inf

    def is_swapped(
        self, reading: Reading, rating: Rating, sun_elevation_deg: Callable[[], float], now_s: float
    ) -> bool:
        age_s = now_s - self._shown_s
        if abs(reading.amps) <= rating.least_a or age_s < _POLARITY_RECHECKED_S:
            return False
        is_negative = reading.amps < 0
        if reading.volts < rating.least_v:
            return is_negative  # there is no battery here to feed a load
        elevation_deg = sun_elevation_deg()
        is_right = elevation_deg < -1 if is_negative else elevation_deg > _HIGH_SUN_DEG
        if is_right:
            self._shown_s = now_s
        return is_negative and elevation_deg > _HIGH_SUN_DEG and age_s > _POLARITY_TRUSTED_S


def why_implausible(reading: Reading, rating: Rating, is_swapped: bool) -> str | None:
    volts, amps, clipped = reading
    shown = f"{volts:z.1f} V and {amps:z.2f} A"
    if clipped:
        return f"{shown} is the sensor's full scale; fit a smaller shunt, or lower the scale"
    if is_swapped:
        return (
            f"{shown} is a negative current; swap the two sense wires, unless a load on the "
            "charge controller draws more than the panels give now"
        )
    if amps > rating.least_a and volts < rating.least_v:
        return f"{shown} is current with no voltage; check the sensor's voltage input (VBUS)"
    # The limit is on power, since the current is higher on the battery's side.
    most_w = 1.3 * rating.open_circuit_v * rating.short_circuit_a
    if volts * amps > most_w or volts > 1.4 * rating.open_circuit_v:
        return f"{shown} is more than the panels can give"
    return None


class Meter:
    """Integrates from one sample to the next, and never across a gap."""

    def __init__(
        self, subject: str, monitors: Mapping[int, PowerMonitor], analog: Analog, faults: Faults
    ) -> None:
        self._subject = subject
        self._monitors = monitors
        self._analog = analog
        self._faults = faults
        self._polarity = Polarity()
        self._at_s = 0.0
        self._chopped_until_s = 0.0
        self.voltage_v: float | None = None
        self.current_a: float | None = None
        self.power_w: float | None = None
        self.energy_wh = 0.0
        self.volt_s = 0.0
        self.amp_s = 0.0
        self.metered_s = 0.0

    def read(
        self,
        power: meters.Power,
        rating: Rating,
        sun_elevation_deg: Callable[[], float],
        now_s: float,
    ) -> None:
        before_v, before_a, before_w = self.voltage_v, self.current_a, self.power_w
        step_s = now_s - self._at_s
        self._at_s = now_s
        self.voltage_v = None
        self.current_a = None
        self.power_w = None
        if isinstance(power, meters.AnalogPower):
            reading = self._from_inputs(power, now_s)
        else:
            reading = self._from_chip(power)
        if reading is None:
            return
        self._faults.recover("power_sensor", self._subject)
        is_swapped = self._polarity.is_swapped(reading, rating, sun_elevation_deg, now_s)
        if why := why_implausible(reading, rating, is_swapped):
            self._faults.report("power_implausible", self._subject, why)
            return
        self._faults.recover("power_implausible", self._subject)
        volts, amps, _ = reading
        watts = max(volts * amps, 0.0)  # what a load draws from the battery is not the panels'
        self.voltage_v = volts
        self.current_a = amps
        self.power_w = watts
        if before_v is None or before_a is None or before_w is None or step_s > _LONGEST_GAP_S:
            return
        self.energy_wh += (watts + before_w) / 2 * step_s / 3600
        self.volt_s += (volts + before_v) / 2 * step_s
        self.amp_s += (amps + before_a) / 2 * step_s
        self.metered_s += step_s

    def _from_chip(self, power: meters.PowerChip) -> Reading | None:
        monitor = self._monitors[power.address]
        try:
            bus_v, shunt_v = monitor.bus_and_shunt_v()
        except OSError as error:
            detail = f"{error.strerror} at {power.address:#x}"
            self._faults.report("power_sensor", self._subject, detail)
            return None
        return Reading(bus_v, shunt_v / power.shunt_ohm, monitor.is_at_full_scale(bus_v, shunt_v))

    def _from_inputs(self, power: meters.AnalogPower, now_s: float) -> Reading | None:
        """Takes two samples of a steady current, and many of one that a PWM controller chops."""
        current = power.current
        sensed = self._samples_v(current.input, 2)
        steady_v = _CHOPPED_SHARE * (max(sensed, default=0.0) - current.zero_v) + 0.01
        if sensed and abs(sensed[0] - sensed[1]) > steady_v:
            self._chopped_until_s = now_s + _CHOPPED_FOR_S
        count = _CHOPPED_SAMPLES if now_s < self._chopped_until_s else 1
        if sensed and count > 1:
            sensed = self._samples_v(current.input, count)
        divided = self._samples_v(power.voltage.input, count)
        if not (sensed and divided):
            return None
        if max(sensed) < RAIL_MARGIN_V and current.zero_v > 4 * RAIL_MARGIN_V:
            self._faults.report("power_sensor", self._subject, "the current sensor gives 0 V")
            return None
        return Reading(
            volts=fmean(divided) * power.voltage.ratio,
            amps=(fmean(sensed) - current.zero_v) / current.v_per_a,
            clipped=max(*sensed, *divided) > self._analog.supply_v - RAIL_MARGIN_V,
        )

    def _samples_v(self, source: Input, count: int) -> list[float]:
        """The list is empty if any sample fails."""
        samples_v = []
        for _ in range(count):
            if (volts := self._analog.volts(source)) is None:
                return []
            samples_v.append(volts)
        return samples_v
