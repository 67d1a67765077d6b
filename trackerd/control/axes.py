"""Steps the axes, opens the master relay when they rest, and lets `calibrate` drive one."""

from math import inf

from trackerd import mount
from trackerd.axis.choice import Demand
from trackerd.axis.parts import AxisParts, Builder
from trackerd.axis.recorder import OnFault
from trackerd.config.schema import Config
from trackerd.control.calibration_run import CalibrationRun
from trackerd.motion import Axis
from trackerd.service.timer import Timer
from trackerd.snapshot import Goal, Mode, Order, Purpose

_POWERED_POLL_S = 1.0


class Axes:
    """Gives each axis its turn, and passes on the present order."""

    def __init__(self, config: Config, builder: Builder, on_fault: OnFault) -> None:
        self._gate = builder.gate
        self._builder = builder
        self._poll = Timer(at_once=True)
        self.calibration_run: CalibrationRun | None = None
        self.named = {
            name: Axis(self._build(config, name), self._gate, on_fault)
            for name in config.mount.axes
        }

    @property
    def due_s(self) -> float:
        due_s = self.calibration_run.timer.due_s if self.calibration_run else inf
        for axis in self._free():
            due_s = min(due_s, axis.timer.due_s)
        return due_s

    @property
    def under_way(self) -> bool:
        """Whether any is moving, or waiting to."""
        return not all(axis.is_idle for axis in self.named.values())

    def estimated_deg(self) -> dict[str, float]:
        locators = {name: axis.parts.locator for name, axis in self.named.items()}
        return {
            name: locator.travel.angle_deg(locator.estimate.deg)
            for name, locator in locators.items()
            if locator.is_placed
        }

    def reconfigure(self, config: Config) -> None:
        """All of them, since two may share a chip and its calibration."""
        self.end_calibration_run()
        for name, axis in self.named.items():
            axis.shut_down()
            axis.configure(self._build(config, name))

    def step(self, now_s: float) -> None:
        free = self._free()
        if self.calibration_run and self.calibration_run.timer.is_due(now_s):
            self.calibration_run.step()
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
                axis.step()

    def note_moved_by_hand(self) -> None:
        for axis in self.named.values():
            axis.note_moved_by_hand()

    def set_order(self, order: Order) -> None:
        in_service = order.mode == Mode.SERVICE
        halted = order.mode in (Mode.SERVICE, Mode.STOPPED) and not order.goals
        keep_still = halted or (order.mode == Mode.MANUAL and not order.goals)
        for name, axis in self.named.items():
            goal = order.goals.get(name)
            if goal is None and order.mode == Mode.TRACKING:
                goal = _move_under_way(axis)
            demand = Demand(
                goal=goal,
                keep_still=keep_still or (in_service and goal is None),
                is_stowing=order.stows,
                delays_homing=order.delays_homing or order.mode == Mode.AIM_CHECK,
                in_service=in_service,
            )
            axis.set_demand(demand)
        if self.calibration_run and order.mode != Mode.MANUAL:
            self.calibration_run.cancel()
        if halted:
            self._gate.open_master()

    def begin_calibration_run(self, run: CalibrationRun) -> None:
        self.calibration_run = run

    def end_calibration_run(self) -> None:
        if self.calibration_run:
            self.calibration_run.finish()
            self.calibration_run = None

    def _build(self, config: Config, name: str) -> AxisParts:
        return self._builder.build(config, name, mount.geometry(config).stows_deg(name))

    def _free(self) -> list[Axis]:
        """Those that are not being driven by hand."""
        calibrated = (
            self.calibration_run.axis
            if self.calibration_run and self.calibration_run.timer.is_set
            else None
        )
        return [axis for axis in self.named.values() if axis is not calibrated]

    def _busy(self) -> bool:
        is_calibrating = self.calibration_run is not None and self.calibration_run.timer.is_set
        return is_calibrating or any(axis.needs_power for axis in self.named.values())


def _move_under_way(axis: Axis) -> Goal | None:
    """The track job plans from where that move will end, so the move is finished."""
    goal = axis.demand.goal
    return None if goal is None or axis.is_idle else Goal(goal.deg, Purpose.FOLLOW)
