"""An axis's limit switches, and its motor's current."""

from enum import Enum, auto

from trackerd.config.mounts import Axis
from trackerd.safety.standing import Faults
from trackerd.sensing.sensors import Sensors

INRUSH_S = 0.5
_FLOWING_SHARE = 0.04  # of max_a


class Draw(Enum):
    """What a running motor draws."""

    UNKNOWN = auto()
    NOTHING = auto()
    NORMAL = auto()
    TOO_MUCH = auto()


class Guards:
    """Both are optional."""

    def __init__(self, name: str, axis: Axis, sensors: Sensors, faults: Faults) -> None:
        self._name = name
        self._axis = axis
        self._sensors = sensors
        self._faults = faults
        self.pressed: set[str] = set()
        self.current_detail = ""

    def read_switches(self) -> None:
        if not (switches := self._axis.limit_switches):
            return
        for end, pin in (("min", switches.min_pin), ("max", switches.max_pin)):
            subject = f"{self._name} {end}"
            if pin is not None and self._sensors.pressed(pin):
                self.pressed.add(end)
                self._faults.report("limit_switch", subject, f"GPIO {pin} says so")
            else:
                self.pressed.discard(end)
                self._faults.recover("limit_switch", subject)

    def draw(self, running_for_s: float) -> Draw:
        """Anything but a normal current is read twice."""
        sense, found = self._axis.current, Draw.UNKNOWN
        if not sense or running_for_s <= INRUSH_S:
            return found
        for _ in range(2):
            if (volts := self._sensors.analog.volts(sense.input)) is None:
                return Draw.UNKNOWN
            amps = volts / sense.sense_ohm
            if _FLOWING_SHARE * sense.max_a < amps <= sense.max_a:
                return Draw.NORMAL
            found = Draw.TOO_MUCH if amps > sense.max_a else Draw.NOTHING
            self.current_detail = f"{amps:z.1f} A, where the limit is {sense.max_a:g}"
        return found
