"""When an axis that a fault holds may try all the same: a panel left standing is not safe."""

from trackerd.faults import JAMS, Fault
from trackerd.service.timer import Timer
from trackerd.snapshot import Purpose

_STORM_EVERY_S = 180.0
_STORM_DUTY = 0.1  # the most that a jammed motor is on for
_AT_ONCE = 3  # so that a motor that seems backwards is tried both ways


class Trials:
    """Each try is bounded by the usual checks on motion."""

    def __init__(self, *, counts_pulses: bool) -> None:
        self._counts_pulses = counts_pulses  # so a jam may really be a cut wire
        self._storm = Timer(at_once=True)
        self._failures = 0
        self._lay_down_failed = False
        self.thaw_due = False  # a latched jam is tried at sunrise and at noon
        self.backwards = False  # the motor was last seen to turn the wrong way

    def hurry(self) -> None:
        self._storm.set_at_once()
        self._failures = 0

    def permits(self, purpose: Purpose, fault: Fault, now_s: float) -> bool:
        if purpose is Purpose.STOW:
            return self._storm.is_due(now_s)
        self.hurry()
        if fault.name in JAMS and not (purpose is Purpose.LIE_DOWN and self._counts_pulses):
            return self.thaw_due
        return purpose is Purpose.LIE_DOWN and not self._lay_down_failed

    def failed(self, purpose: Purpose, ran_s: float, now_s: float) -> None:
        self.thaw_due = False
        if purpose is not Purpose.STOW:
            self._lay_down_failed = purpose is Purpose.LIE_DOWN
        if purpose is Purpose.STOW:
            self._failures += 1
            if self._failures >= _AT_ONCE:
                self._storm.set(now_s + max(_STORM_EVERY_S, ran_s / _STORM_DUTY))
