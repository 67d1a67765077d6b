"""Which faults a scenario has had, and whether any fitted sensor could have shown them.

It goes by the simulated world alone. docs/wiring.md lists the same limits.
"""

from trackerd.sim.trouble import OUTAGES
from trackerd.sim.world import World

_NO_BUS = {"adc_lost", "bus_lost"}
_HOLDS_IT = {"stall", "fuse", "obstruction"}
_SILENCES = {"stall", "fuse", "feedback_lost", "current_wire"}
_NEAR_CUTOUT_DEG = 5


class History:
    """A limit, once met, explains what follows on that axis."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._undetectable: dict[str, str] = {}
        self._had: set[tuple[str, str | None]] = set()
        self._lost_its_sensor: set[str] = set()
        self._has_unsaved_moves = False
        self._angles_were_forgotten = False

    def note_trouble(self, name: str, axis: str | None, *, on: bool) -> None:
        self._had.add((name, axis))
        if name == "service_switch":
            self._angles_were_forgotten = True
        if name in OUTAGES and on:
            self.note_restart()
        self.note_the_moment()

    def note_restart(self) -> None:
        self.note_the_moment()
        self._angles_were_forgotten |= self._has_unsaved_moves

    def note_the_moment(self) -> None:
        self._has_unsaved_moves = "log_unwritable" in self._world.trouble
        if self._has_unsaved_moves and OUTAGES & self._world.trouble:
            self._angles_were_forgotten = True
        for name in self._world.axes:
            if not self._sensor_works(name):
                self._lost_its_sensor.add(name)
            if why := self._why_unseen(name):
                self._undetectable.setdefault(name, why)

    def undetectable(self, name: str) -> str | None:
        return self._undetectable.get(name)

    def must_stow(self, name: str) -> bool:
        """Its motor can move, and it has a working sensor or stows at a cutout."""
        axis = self._world.axes[name]
        if axis.trouble & {*_HOLDS_IT, "runaway", "overcurrent"}:
            return False
        cutouts_deg = (axis.config.cutouts.min_deg, axis.config.cutouts.max_deg)
        at_a_cutout = any(
            cutout_deg is not None and abs(cutout_deg - stow_deg) <= _NEAR_CUTOUT_DEG
            for cutout_deg in cutouts_deg
            for stow_deg in self._world.geometry.stows_deg(name)
        )
        return at_a_cutout or (self._sensor_works(name) and "feedback_jump" not in axis.trouble)

    def why_not_stowed(self, name: str) -> str | None:
        if ("runaway", name) in self._had:
            return "a welded relay"
        return self.undetectable(name)

    def why_side_unknown(self, name: str, *, range_has_both_sides: bool) -> str | None:
        had = {fault for fault, axis in self._had if axis == name}
        if range_has_both_sides and had & _SILENCES and not self._reads_its_angle(name):
            return "a silent sensor that may have been a jam or a cut wire"
        if self._angles_were_forgotten and not self._reads_its_angle(name):
            return "a restart with no saved angle, or the service switch"
        return self.why_not_stowed(name)

    def sensors(self, name: str) -> str:
        config = self._world.axes[name].config
        words = config.sensor + (" and current" if config.current else "")
        had_cut_wire = ("current_wire", name) in self._had
        had_no_adc = config.current and any((each, None) in self._had for each in _NO_BUS)
        if (name in self._lost_its_sensor and not config.timed) or had_cut_wire or had_no_adc:
            words += ", one of them lost" if config.current else ", lost"
        return words

    def _sensor_works(self, name: str) -> bool:
        config, world = self._world.axes[name].config, self._world
        if config.inclinometer:  # two axes share one chip
            is_cut = any(
                "feedback_lost" in axis.trouble and axis.config.inclinometer
                for axis in world.axes.values()
            )
            return not is_cut and "bus_lost" not in world.trouble
        if config.timed or "feedback_lost" in world.axes[name].trouble:
            return False
        return bool(config.pulses) or not _NO_BUS & world.trouble

    def _reads_its_angle(self, name: str) -> bool:
        return self._sensor_works(name) and not self._world.axes[name].config.pulses

    def _why_unseen(self, name: str) -> str | None:
        axis, world = self._world.axes[name], self._world
        trouble = axis.trouble
        current_works = axis.config.current and "current_wire" not in trouble
        current_works = current_works and not _NO_BUS & world.trouble
        is_stripped = "stall" in trouble and axis.config.potentiometer
        if "wrong_direction" in trouble and not self._reads_its_angle(name):
            return "swapped motor wires, with no angle sensor"
        if "feedback_jump" in trouble:
            could_compare = self._sensor_works(name) and not self._angles_were_forgotten
            return None if could_compare else "a slip, with no earlier angle to compare"
        if self._sensor_works(name):
            return None
        if "runaway" in trouble:
            return "a welded relay, with no sensor"
        # Pulses that stop are seen, even if their cause is not.
        if axis.config.pulses and not axis.config.current:
            return None
        if trouble & _HOLDS_IT and (is_stripped or not current_works):
            return "a jam, with no sensor"
        return None
