"""A panel's power and energy, from a monitor chip or from two analogue inputs."""

from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from trackerd.config import meters
from trackerd.config.axis_checks import RAIL_MARGIN_V
from trackerd.config.position import Input
from trackerd.hardware.ina import PowerMonitor
from trackerd.safety.standing import Faults
from trackerd.sensing.analog import Analog

_LONGEST_GAP_S = 100.0
_CHOPPED_SHARE = 0.05
_CHOPPED_FOR_S = 900.0
_CHOPPED_SAMPLES = 24


class Rating(NamedTuple):
    """What is being measured can give."""

    open_circuit_v: float
    short_circuit_a: float  # in full sun, with any mirrors


class Reading(NamedTuple):
    """What a sensor gave."""

    volts: float
    amps: float
    clipped: bool


def cannot_be(reading: Reading, rating: Rating) -> str | None:
    volts, amps, clipped = reading
    shown, some_a = f"{volts:z.1f} V and {amps:z.2f} A", 0.03 * rating.short_circuit_a
    if clipped:
        return f"{shown} is its full scale, so the truth is more; fit a smaller shunt or scale"
    if amps < -some_a:
        return f"{shown} is backwards; swap the two sense wires"
    if amps > some_a and volts < 0.1 * rating.open_circuit_v:
        return f"{shown} is current with no voltage; is its voltage input (VBUS) wired?"
    # A cloud's edge can add a half. On a battery's side, the current is higher at a lower voltage.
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
        self._at_s = 0.0
        self._chopped_until_s = 0.0
        self.voltage_v: float | None = None
        self.current_a: float | None = None
        self.power_w: float | None = None
        self.energy_wh = self.volt_s = self.amp_s = self.metered_s = 0.0

    def read(self, power: meters.Power, rating: Rating, now_s: float) -> None:
        before_v, before_a, step_s = self.voltage_v, self.current_a, now_s - self._at_s
        self.voltage_v, self.current_a, self.power_w, self._at_s = None, None, None, now_s
        if isinstance(power, meters.AnalogPower):
            reading = self._from_inputs(power, now_s)
        else:
            reading = self._from_chip(power)
        if reading is None:
            return
        self._faults.recover("power_sensor", self._subject)
        if why := cannot_be(reading, rating):
            self._faults.report("power_implausible", self._subject, why)
            return
        self._faults.recover("power_implausible", self._subject)
        volts, amps, _ = reading
        self.voltage_v, self.current_a, self.power_w = volts, amps, volts * amps
        if before_v is not None and before_a is not None and step_s <= _LONGEST_GAP_S:
            self.energy_wh += (volts * amps + before_v * before_a) / 2 * step_s / 3600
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
        """Two looks at a steady current, and many at one that a PWM controller chops."""
        current, sensed = power.current, self._samples_v(power.current.input, 2)
        if (
            sensed
            and abs(sensed[0] - sensed[1]) > _CHOPPED_SHARE * (max(sensed) - current.zero_v) + 0.01
        ):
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
        """None of them, if any fails."""
        samples_v = []
        for _ in range(count):
            if (volts := self._analog.volts(source)) is None:
                return []
            samples_v.append(volts)
        return samples_v
