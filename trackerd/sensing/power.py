"""A panel's power and energy, from a monitor chip or from two analogue inputs."""

from collections.abc import Mapping

from trackerd.config import schema
from trackerd.config.axis_checks import RAIL_MARGIN_V
from trackerd.hardware.ina import PowerMonitor
from trackerd.safety.standing import Faults
from trackerd.sensing.analog import Analog

_LONGEST_GAP_S = 100.0


class Meter:
    """Integrates power from one sample to the next, and never across a gap."""

    def __init__(
        self, subject: str, monitors: Mapping[int, PowerMonitor], analog: Analog, faults: Faults
    ) -> None:
        self._subject = subject
        self._monitors = monitors
        self._analog = analog
        self._faults = faults
        self._at_s = 0.0
        self.voltage_v: float | None = None
        self.current_a: float | None = None
        self.power_w: float | None = None
        self.energy_wh = 0.0
        self.metered_s = 0.0

    def read(self, power: schema.Power, now_s: float) -> None:
        found = self._volts_and_amps(power)
        self.voltage_v, self.current_a = found or (None, None)
        power_w = found[0] * found[1] if found else None
        step_s = now_s - self._at_s
        if power_w is not None and self.power_w is not None and step_s <= _LONGEST_GAP_S:
            self.energy_wh += (power_w + self.power_w) / 2 * step_s / 3600
            self.metered_s += step_s
        self.power_w, self._at_s = power_w, now_s

    def _volts_and_amps(self, power: schema.Power) -> tuple[float, float] | None:
        if isinstance(power, schema.AnalogPower):
            divided_v, sensed_v = (
                self._analog.volts(power.voltage.input),
                self._analog.volts(power.current.input),
            )
            if divided_v is None or sensed_v is None:
                return None
            if sensed_v < RAIL_MARGIN_V and power.current.zero_v > 4 * RAIL_MARGIN_V:
                self._faults.report("power_sensor", self._subject, "the current sensor gives 0 V")
                return None
            amps = (sensed_v - power.current.zero_v) / power.current.v_per_a
            found = divided_v * power.voltage.ratio, amps
        else:
            try:
                bus_v, shunt_v = self._monitors[power.address].bus_and_shunt_v()
            except OSError as error:
                detail = f"{error.strerror} at {power.address:#x}"
                self._faults.report("power_sensor", self._subject, detail)
                return None
            found = bus_v, shunt_v / power.shunt_ohm
        self._faults.recover("power_sensor", self._subject)
        return found
