"""Joins the parts of an axis, from its config and its saved state."""

from collections.abc import Callable
from dataclasses import dataclass

from trackerd.axis import saving
from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.count_locator import CountLocator
from trackerd.axis.locator import Locator
from trackerd.axis.parts import AxisParts
from trackerd.axis.travel import Travel
from trackerd.config import axis_checks
from trackerd.config.schema import Config
from trackerd.hardware.host import Host
from trackerd.hardware.rig import Rig
from trackerd.safety.active_faults import Faults
from trackerd.safety.gate import Gate
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import Guards
from trackerd.sensing.position.opening import open_source
from trackerd.sensing.sensors import Sensors
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore


@dataclass(frozen=True)
class Builder:
    """Holds what outlasts a reload."""

    host: Host
    rig: Rig
    gate: Gate
    sensors: Sensors
    faults: Faults
    store: StateStore
    log: Log

    def build(self, config: Config, name: str, stows_deg: tuple[float, ...]) -> AxisParts:
        axis = config.mount.axes[name]
        motor = self.gate.motors[name]
        faults = self.faults
        now_s: Callable[[], float] = self.host.monotonic_s
        motor.configure(axis)
        if why := axis_checks.why_uncalibrated(config, name):
            faults.report("uncalibrated", name, why)
        else:
            faults.recover("uncalibrated", name)
        source = open_source(config, name, self.rig, self.sensors.analog, motor, self.host)
        saved = saving.saved_for(name, axis, self.store)
        travel = Travel(axis, stows_deg)
        guards = Guards(name, axis, self.sensors, faults)
        if source is None:
            locator = Locator(saved, travel, motor, guards, now_s)
        elif isinstance(source, Counter):
            locator = CountLocator(name, source, saved, travel, motor, guards, faults, now_s)
        else:
            locator = AngleLocator(name, source, saved, travel, motor, guards, faults, now_s)
        return AxisParts(
            name=name,
            config=axis,
            may_go_blind=config.mount.blind_stow,
            locator=locator,
            motor=motor,
            guards=guards,
            saved=saving.SavedPosition(name, axis, saved, locator, self.store, self.log),
            faults=faults,
            log=self.log,
            now_s=now_s,
        )
