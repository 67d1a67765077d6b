"""All the axes together: whose turn it is, the master relay, and driving one by hand."""

from collections.abc import Callable
from math import inf

from trackerd import mount
from trackerd.config import axis_checks
from trackerd.config.schema import Config
from trackerd.control.pulsing import Pulser
from trackerd.hardware.host import Host
from trackerd.hardware.rig import Rig
from trackerd.motion import Axis
from trackerd.safety.gate import Gate
from trackerd.safety.standing import Faults
from trackerd.sensing.position.guards import Guards
from trackerd.sensing.position.intent import Intent
from trackerd.sensing.position.locator import Locator
from trackerd.sensing.position.notebook import Notebook
from trackerd.sensing.position.opening import open_source
from trackerd.sensing.position.pursuit import Pursuit
from trackerd.sensing.position.senses import Senses
from trackerd.sensing.position.stock import Stocktaker
from trackerd.sensing.position.travel import Travel
from trackerd.sensing.sensors import Sensors
from trackerd.service.timer import Timer
from trackerd.snapshot import Mode, Order
from trackerd.storage.events import Log
from trackerd.storage.state import Keeper

_POWERED_POLL_S = 1.0


def equip(
    host: Host, rig: Rig, gate: Gate, sensors: Sensors, faults: Faults, keeper: Keeper, log: Log
) -> Callable[[Config, str], Senses]:
    """Returns what gives an axis its senses, from a config."""

    def senses(config: Config, name: str) -> Senses:
        axis, motor = config.mount.axes[name], gate.motors[name]
        motor.axis = axis
        if why := axis_checks.why_uncalibrated(config, name):
            faults.report("uncalibrated", name, why)
        else:
            faults.recover("uncalibrated", name)
        source = open_source(config, name, rig, sensors.analog, motor, host)
        travel = Travel(axis, mount.geometry(config).stows_deg(name))
        locator = Locator(name, source, travel, motor, faults, host.monotonic_s)
        intent = Intent(name, axis, config.mount.blind_stow, locator, faults)
        return Senses(
            config=axis,
            locator=locator,
            guards=Guards(name, axis, sensors, faults),
            notebook=Notebook(name, axis, locator, keeper, log),
            intent=intent,
            pursuit=Pursuit(name, axis, intent, locator, motor, faults),
            stock=Stocktaker(name, locator, gate, faults, log),
        )

    return senses


class Axes:
    """Gives each axis its turn, and passes on the order of whoever is in command."""

    def __init__(
        self, named: dict[str, Axis], gate: Gate, senses: Callable[[Config, str], Senses]
    ) -> None:
        self.named = named
        self.pulser: Pulser | None = None
        self._gate = gate
        self._senses = senses
        self._poll = Timer(at_once=True)

    @property
    def due_s(self) -> float:
        due_s = self.pulser.timer.due_s if self.pulser else inf
        for axis in self._free():
            due_s = min(due_s, axis.timer.due_s)
        return due_s

    @property
    def under_way(self) -> bool:
        """Whether any is moving, or waiting to."""
        return not all(axis.is_idle for axis in self.named.values())

    def reckoned_deg(self) -> dict[str, float]:
        locators = {name: axis.senses.locator for name, axis in self.named.items()}
        return {n: at.angle_deg for n, at in locators.items() if at.placed}

    def reconfigure(self, config: Config) -> None:
        """All of them, since two may share a chip and its calibration."""
        self.end_pulses()
        for name, axis in self.named.items():
            axis.shut_down()
            kept_still = axis.senses.intent.kept_still  # someone may be standing at the frame
            axis.configure(self._senses(config, name))
            axis.aim(None, keep_still=kept_still)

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
            if axis.timer.is_due(now_s) or (poll and axis.is_idle):
                axis.step()
        if powered and not self._busy():
            self._gate.open_master()

    def read_idle(self) -> None:
        for axis in self._free():
            if axis.is_idle:
                self._believe_sensor_in_service(axis)
                axis.step()

    def note_moved_by_hand(self) -> None:
        for axis in self.named.values():
            axis.note_moved_by_hand()

    def _believe_sensor_in_service(self, axis: Axis) -> None:
        """The frame may be moved by hand at any moment. Other axes must wait, and then home."""
        sensor = self._gate.motors[axis.name].axis.sensor
        if self._gate.claimed(Mode.SERVICE) and sensor in ("potentiometer", "inclinometer"):
            axis.note_moved_by_hand()

    def obey(self, order: Order) -> None:
        halted = order.mode in (Mode.SERVICE, Mode.STOPPED) and not order.goals
        keep_still = halted or (order.mode == Mode.MANUAL and not order.goals)
        for name, axis in self.named.items():
            if order.mode == Mode.SERVICE:
                if name in order.goals and axis.is_idle:
                    self._believe_sensor_in_service(axis)
                axis.aim(order.goals.get(name), keep_still=name not in order.goals)
            elif name not in order.goals and order.mode == Mode.TRACKING:
                axis.finish()
            else:
                axis.aim(order.goals.get(name), keep_still=keep_still)
        if self.pulser and order.mode != Mode.MANUAL:
            self.pulser.cancel()
        if halted:
            self._gate.open_master()

    def end_pulses(self) -> None:
        if self.pulser:
            self.pulser.finish()
            self.pulser = None

    def _free(self) -> list[Axis]:
        """Those that are not being driven by hand."""
        pulsed = self.pulser.axis if self.pulser and self.pulser.timer.is_set else None
        return [axis for axis in self.named.values() if axis is not pulsed]

    def _busy(self) -> bool:
        pulsing = self.pulser is not None and self.pulser.timer.is_set
        return pulsing or any(axis.is_busy for axis in self.named.values())
