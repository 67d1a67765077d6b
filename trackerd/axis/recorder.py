"""Keeps an axis's last minute, and hands it over when the axis raises a fault."""

from collections import deque
from collections.abc import Callable

from trackerd.axis.parts import AxisParts
from trackerd.storage.traces import Point

_KEPT_S = 60.0
_EVERY_S = 0.2

OnFault = Callable[[str, str, list[Point]], None]  # the axis, the fault's name, and the points


class Recorder:
    """A retry that fails again is no new fault, so it cannot push the first record out."""

    def __init__(self, axis: AxisParts, on_fault: OnFault) -> None:
        self._axis = axis
        self._on_fault = on_fault
        self._points: deque[Point] = deque(maxlen=round(_KEPT_S / _EVERY_S))
        self._faults = self._own_faults()

    def record(self) -> None:
        axis = self._axis
        now_s = axis.now_s()
        faults = self._own_faults()
        new_faults = faults - self._faults
        self._faults = faults
        if self._points and now_s - self._points[-1].time_s < _EVERY_S and not new_faults:
            return
        position = axis.locator.position()
        point = Point(
            time_s=now_s,
            command=axis.motor.direction,
            reading_deg=axis.locator.reading_deg,
            current_a=axis.guards.take_current_a(),
            low_deg=position.low_deg,
            high_deg=position.high_deg,
        )
        self._points.append(point)
        for name in sorted(new_faults):
            recent = [each for each in self._points if now_s - each.time_s <= _KEPT_S]
            self._on_fault(axis.name, name, [p._replace(time_s=p.time_s - now_s) for p in recent])

    def _own_faults(self) -> set[str]:
        return {f.name for f in self._axis.faults.active if f.subject == self._axis.name}
