"""One axis's sensors: its potentiometer, its limit switches and its motor's current."""

from trackerd.config import mounts
from trackerd.physics.geometry import interpolate
from trackerd.safety.standing import Faults
from trackerd.sensing.sensors import Sensors


class Feedback:
    def __init__(self, name: str, sensors: Sensors, faults: Faults) -> None:
        self._name = name
        self._sensors = sensors
        self._faults = faults
        self.volts: float | None = None
        self.pressed: set[str] = set()

    def configure(self, axis: mounts.Axis) -> None:
        self._axis = axis
        points = sorted(axis.potentiometer.calibration or (), key=lambda point: point.volts)
        self._volts, self._degs = [p.volts for p in points], [p.deg for p in points]
        if points:
            self._faults.recover("uncalibrated", self._name)
        else:
            self._faults.report("uncalibrated", self._name, "its angle is unknown")

    def read_deg(self, expected_deg: float | None, within_deg: float) -> float | None:
        """The angle. A surprise is read twice, since an ADC that resets gives 0 V once."""
        if self._axis.limit_switches:
            self._read_switches(self._axis.limit_switches)
        source, sensors = self._axis.potentiometer.input, self._sensors
        self.volts = None
        for afresh in (False, True):
            volts = sensors.analog.ratiometric_volts(source, afresh=afresh)
            if volts is None:
                return None
            angle_deg = interpolate(volts, self._volts, self._degs) if self._degs else None
            lost = sensors.analog.at_rail(volts)
            if not lost and (
                angle_deg is None
                or expected_deg is None
                or abs(angle_deg - expected_deg) <= within_deg
            ):
                break
        if lost:
            self._faults.report("feedback_lost", self._name, f"the wiper is at {volts:.2f} V")
        elif self._faults.recover("feedback_lost", self._name):
            self.volts = volts
            return angle_deg
        return None

    def overcurrent(self) -> str | None:
        """What is wrong with the running motor's current, if anything."""
        sense = self._axis.current
        if not sense:
            return None
        amps = 0.0
        for _ in range(2):
            amps = (self._sensors.analog.volts(sense.input) or 0.0) / sense.sense_ohm
            if amps <= sense.max_a:
                return None
        return f"{amps:.1f} A, where the limit is {sense.max_a:g}"

    def _read_switches(self, switches: mounts.LimitSwitches) -> None:
        for end, pin in (("min", switches.min_pin), ("max", switches.max_pin)):
            subject = f"{self._name} {end}"
            if pin is not None and self._sensors.pressed(pin):
                self.pressed.add(end)
                self._faults.report("limit_switch", subject, f"GPIO {pin} says so")
            else:
                self.pressed.discard(end)
                self._faults.recover("limit_switch", subject)
