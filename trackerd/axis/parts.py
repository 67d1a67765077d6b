"""The parts of one axis, as its procedures see them, and how they are made."""

from collections.abc import Callable
from dataclasses import dataclass

from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.count_locator import CountLocator
from trackerd.axis.locator import Context, Locator
from trackerd.axis.moves import Move
from trackerd.axis.saving import SavedPosition, saved_for
from trackerd.axis.travel import Travel
from trackerd.config import axis_checks
from trackerd.config.mounts import Axis
from trackerd.config.schema import Config
from trackerd.hardware.devices import Devices
from trackerd.hardware.host import Host
from trackerd.safety.active_faults import Faults
from trackerd.safety.gate import Gate
from trackerd.safety.switches import NO_PERMIT, Motor, Permit
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import INRUSH_S, Guards
from trackerd.sensing.position.opening import open_source
from trackerd.sensing.sensors import Sensors
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore


@dataclass(frozen=True)
class AxisParts:
    """A changed mount in the config replaces them all."""

    name: str
    config: Axis
    may_go_blind: bool
    locator: Locator
    motor: Motor
    guards: Guards
    saved: SavedPosition
    faults: Faults
    log: Log
    now_s: Callable[[], float]

    @property
    def band_deg(self) -> float:
        """Nearer than this, it has arrived. A noisy axis cannot be placed any closer."""
        noise_deg = 0.0 if self.locator.is_blind else self.locator.estimate.scatter_deg - 0.05
        return self.config.dead_band_deg + min(max(1.5 * noise_deg, 0.0), 2.0)

    @property
    def is_lost(self) -> bool:
        """Its sensor is gone, and it cannot carry on by time as a `timed` axis does."""
        locator = self.locator
        if not locator.is_blind or locator.source is None:
            return False
        has_a_home = self.may_go_blind and bool(locator.travel.cutouts_deg)
        return not (has_a_home and self.has_fault("feedback_lost"))

    @property
    def cannot_track(self) -> bool:
        return self.is_lost or bool(self.faults.on_axis(self.name))

    def why_still(self) -> str | None:
        """Why a lost axis cannot even stow."""
        if not self.is_lost:
            return None
        if not self.may_go_blind:
            return "no reading, and mount.blind_stow is off"
        if not (self.locator.is_placed or self.locator.travel.cutouts_deg):
            return "no reading, no last angle and no cutout, so it stays still"
        return None

    def has_fault(self, name: str) -> bool:
        return self.faults.has(name, self.name)

    def move_for(self, way: int, for_s: float, permit: Permit = NO_PERMIT) -> Move:
        return Move(way, until_on_s=self.motor.on_s + for_s, permit=permit)

    def move_by(self, way: int, by_deg: float, permit: Permit = NO_PERMIT) -> Move:
        """By time, at the learnt speed, so it needs no sensor."""
        for_s = by_deg / self.locator.model.speeds[way].value
        if self.config.current:  # it must outlast the inrush, or no current would be read
            for_s = max(for_s, 2 * INRUSH_S)
        return self.move_for(way, for_s, permit)

    def note_free_travel(self, way: int) -> None:
        """A sensor has shown a whole move, so an earlier failure is over."""
        self.locator.note_free_travel()
        self.faults.note_free_travel(self.name, way)


@dataclass(frozen=True)
class Builder:
    """Joins an axis's parts, from its config and its saved state. Its fields outlast a reload."""

    host: Host
    devices: Devices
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
            faults.report_cause("uncalibrated", name, why)
        else:
            faults.recover("uncalibrated", name)
        source = open_source(config, name, self.devices, self.sensors.analog, motor, self.host)
        saved = saved_for(name, axis, self.store)
        guards = Guards(name, axis, self.sensors, faults)
        context = Context(name, Travel(axis, stows_deg), motor, guards, faults, now_s)
        if source is None:
            locator = Locator(context, saved)
        elif isinstance(source, Counter):
            locator = CountLocator(context, saved, source)
        else:
            locator = AngleLocator(context, saved, source)
        return AxisParts(
            name=name,
            config=axis,
            may_go_blind=config.mount.blind_stow,
            locator=locator,
            motor=motor,
            guards=guards,
            saved=SavedPosition(name, axis, saved, locator, self.store, self.log),
            faults=faults,
            log=self.log,
            now_s=now_s,
        )
