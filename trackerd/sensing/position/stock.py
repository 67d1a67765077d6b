"""Takes stock of an axis that is still. Is it where it should be, has its sensor slipped, or has a
welded relay run it to its end?"""

from trackerd.safety.gate import Gate
from trackerd.safety.standing import Faults
from trackerd.safety.watch import Watch
from trackerd.sensing.position.estimate import STEP_DEG
from trackerd.sensing.position.locator import Locator
from trackerd.storage.events import Log

_BLOWN_DEG = 15.0  # in a storm, a step of up to this is the panel's and not the sensor's
_AT_ITS_END_DEG = (-5.0, 3.0)  # short of the limit


class Stocktaker:
    """A sensor that has slipped is still steered by, less its slip, but only to stow."""

    def __init__(self, name: str, locator: Locator, gate: Gate, faults: Faults, log: Log) -> None:
        self._name = name
        self._locator = locator
        self._gate = gate
        self._faults = faults
        self._log = log
        self.fresh = True  # no reading has been compared with the estimate yet

    def first_look(self, angle_was_saved: bool) -> None:
        """It may have been moved by hand, so the sensor wins, unless it is known to slip."""
        locator = self._locator
        slipped = [f for f in self._faults.on_axis(self._name) if f.name == "feedback_jump"]
        if not slipped:
            locator.believe()
        elif not (locator.slip_deg or angle_was_saved) and slipped[0].was_deg is not None:
            locator.place(slipped[0].was_deg, 0.5)

    def motor_could_have_gone(self, to_deg: float, within_s: float) -> bool:
        estimate, model = self._locator.estimate, self._locator.model
        if not self._gate.motors_have_power or self._faults.has("runaway", self._name):
            return False
        reach_deg = 1.1 * model.fastest_deg_s(1 if to_deg > estimate.deg else -1) * within_s
        return abs(to_deg - estimate.deg) < reach_deg + 2 + 4 * estimate.scatter_deg

    def has_stepped(self, rest_deg: float) -> bool:
        estimate = self._locator.estimate
        return (
            abs(rest_deg - estimate.deg) > STEP_DEG + 3 * estimate.doubt_deg + estimate.scatter_deg
        )

    def ran_to_its_end(self, rest_deg: float, watch: Watch) -> bool:
        """A fast axis can get there before it has been seen to keep moving."""
        way = 1 if rest_deg > self._locator.estimate.deg else -1
        short_deg = self._locator.travel.short_of_limit_deg(rest_deg, way)
        return (
            _AT_ITS_END_DEG[0] < short_deg < _AT_ITS_END_DEG[1]
            and way == self._gate.motors[self._name].last_direction
            and not (self._faults.storm or self.fresh)
            and self.motor_could_have_gone(rest_deg, watch.moved_within_s)
        )

    def explain_step(self, rest_deg: float, doubt_deg: float) -> None:
        locator, estimate = self._locator, self._locator.estimate
        off_deg = rest_deg - estimate.deg
        if not self._is_a_slip(off_deg):
            estimate.place(rest_deg, doubt_deg)
            return
        locator.slip_deg += off_deg
        if abs(locator.slip_deg) < STEP_DEG:  # it has come back
            estimate.place(estimate.deg + locator.slip_deg, doubt_deg)
            locator.slip_deg = 0.0
        elif not self._faults.has("feedback_jump", self._name):
            self.report_slip()

    def report_slip(self) -> None:
        was_deg = self._locator.estimate.deg
        detail = f"from {was_deg:.1f}° to {was_deg + self._locator.slip_deg:.1f}°"
        self._faults.report("feedback_jump", self._name, detail, was_deg=was_deg)

    def _is_a_slip(self, off_deg: float) -> bool:
        if self._faults.has("feedback_jump", self._name):
            return True
        if self.fresh or not self._locator.is_absolute or self._faults.has("runaway", self._name):
            return False
        if self._faults.storm and abs(off_deg) <= _BLOWN_DEG:
            self._log.warning(f"the wind has moved {self._name} by {abs(off_deg):.0f}°")
            return False
        return True
