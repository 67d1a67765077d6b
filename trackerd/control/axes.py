"""All the axes together: whose turn it is, the master relay, and driving one by hand."""

from collections.abc import Mapping
from math import inf

from trackerd.control.pulsing import Pulser
from trackerd.motion import Axis
from trackerd.safety.gate import Gate
from trackerd.service.timer import Timer
from trackerd.snapshot import Mode, Order

_POWERED_POLL_S = 1.0


class Axes:
    """Gives each axis its turn, and passes on the order of whoever is in command."""

    def __init__(self, named: Mapping[str, Axis], gate: Gate) -> None:
        self.named = named
        self.pulser: Pulser | None = None
        self._gate = gate
        self._poll = Timer(at_once=True)

    @property
    def due_s(self) -> float:
        due_s = self.pulser.timer.due_s if self.pulser else inf
        for axis in self._free():
            due_s = min(due_s, axis.due_s)
        return due_s

    @property
    def under_way(self) -> bool:
        """Whether any is moving, or waiting to."""
        return self.due_s < inf

    def step(self, now_s: float) -> None:
        free = self._free()
        if self.pulser and self.pulser.timer.is_due(now_s):
            self.pulser.step()
        # With the master relay closed, a welded relay can move an axis that is idle.
        powered = self._gate.master_is_on
        poll = powered and self._poll.is_due(now_s)
        if poll:
            self._poll.set(now_s + _POWERED_POLL_S)
        for axis in free:
            if now_s >= axis.due_s or (poll and not axis.is_busy):
                axis.step()
        if powered and not self._busy():
            self._gate.open_master()

    def read_idle(self) -> None:
        for axis in self._free():
            if axis.due_s == inf:
                axis.step()

    def obey(self, order: Order) -> None:
        for name, axis in self.named.items():
            if name in order.goals:
                axis.aim(order.goals[name])
            elif order.mode == Mode.TRACKING:
                axis.finish()
            else:
                axis.cancel()
        if self.pulser and (self._gate.above_operator() or not self._gate.claimed(Mode.MANUAL)):
            self.pulser.cancel()
        if order.mode == Mode.STOPPED:
            self._gate.open_master()

    def _free(self) -> list[Axis]:
        """Those that are not being driven by hand."""
        pulsed = self.pulser.axis if self.pulser and self.pulser.timer.is_set else None
        return [axis for axis in self.named.values() if axis is not pulsed]

    def _busy(self) -> bool:
        pulsing = self.pulser is not None and self.pulser.timer.is_set
        return pulsing or any(axis.is_busy for axis in self.named.values())
