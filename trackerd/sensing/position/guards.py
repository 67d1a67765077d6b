"""An axis's limit switches, and its motor's current."""

from enum import Enum, auto

from trackerd.config.axis_checks import OPEN_WIPER_V
from trackerd.config.mounts import Axis
from trackerd.safety.active_faults import Faults
from trackerd.sensing.sensors import Sensors

INRUSH_S = 0.5
_FLOWING_SHARE = 0.04  # of max_a


class Draw(Enum):
    """What a running motor draws."""

    UNKNOWN = auto()
    STARTING = auto()  # the inrush is not judged
    NOTHING = auto()
    NORMAL = auto()
    TOO_MUCH = auto()


class Guards:
    """Reads an axis's limit switches and its motor's current. Both are optional."""

    def __init__(self, name: str, axis: Axis, sensors: Sensors, faults: Faults) -> None:
        self._name = name
        self._axis = axis
        self._sensors = sensors
        self._faults = faults
        self.pressed: set[str] = set()
        self._current_a: float | None = None  # the latest reading
        self.can_read_current = axis.current is not None

    @property
    def current_detail(self) -> str:
        limit_a = self._axis.current.max_a if self._axis.current else 0.0
        return f"{self._current_a or 0:z.1f} A, where the limit is {limit_a:g} A"

    def take_current_a(self) -> float | None:
        """The reading since the last call, if there was one."""
        current_a = self._current_a
        self._current_a = None
        return current_a

    def blocks(self, way: int) -> bool:
        """Whether a limit switch does. Its fault outlasts the press."""
        return self._faults.has("limit_switch", f"{self._name} {'max' if way > 0 else 'min'}")

    def read_switches(self) -> None:
        if not (switches := self._axis.limit_switches):
            return
        for end, pin in (("min", switches.min_pin), ("max", switches.max_pin)):
            subject = f"{self._name} {end}"
            if pin is not None and self._sensors.pressed(pin):
                self.pressed.add(end)
                self._faults.report("limit_switch", subject, f"GPIO {pin} reads as pressed")
            else:
                self.pressed.discard(end)
                self._faults.recover("limit_switch", subject)

    def draw(self, running_for_s: float) -> Draw:
        """Anything but a normal current is read twice."""
        if self._axis.current and running_for_s <= INRUSH_S:
            return Draw.STARTING
        draw = self._read()
        return draw if draw in (Draw.NORMAL, Draw.UNKNOWN) else self._read()

    def is_drawing(self) -> bool:
        """Twice, and by more than a cut sense wire reads."""
        sense = self._axis.current
        for _ in range(2):
            if not sense or self._read() in (Draw.NOTHING, Draw.UNKNOWN):
                return False
            if (self._current_a or 0.0) * sense.sense_ohm < OPEN_WIPER_V:
                return False
        return True

    def _read(self) -> Draw:
        sense = self._axis.current
        volts = self._sensors.analog.volts(sense.input) if sense else None
        self.can_read_current = volts is not None
        if sense is None or volts is None:
            self._current_a = None
            return Draw.UNKNOWN
        self._current_a = volts / sense.sense_ohm
        if self._current_a > sense.max_a:
            return Draw.TOO_MUCH
        return Draw.NORMAL if self._current_a > _FLOWING_SHARE * sense.max_a else Draw.NOTHING
