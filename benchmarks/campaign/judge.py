"""Holds what the daemon says and does against the simulated world's truth."""

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.campaign.history import History
from trackerd.axis.position import stow_results, worst
from trackerd.control import snapshots
from trackerd.physics.geometry import angle_between_deg
from trackerd.sim.virtual import Simulation
from trackerd.snapshot import Stow

RULES = {
    "false_stow": "`confirmed`, with the panel over 10° from its stow angle",
    "out_of_range": "The true angle is outside the range",
    "stays_up": "A motor that can move ends the storm over 10° away",
    "moves_away": "It moves over 15° away from its stow angle in a storm",
    "no_recovery": "It does not track by the next morning",
}
_STOWED_DEG, _AWAY_DEG = 10, 15
_REACTION_S = 15
_TRACKS_DEG, _TRACKS_BY_TIME_DEG = 5, 10


class Miss(NamedTuple):
    """A broken rule."""

    rule: str
    axis: str
    detail: str
    limit: str | None  # the documented limit that explains it


class Result(NamedTuple):
    """Of one scenario."""

    misses: list[Miss]
    longest_push_s: dict[str, float]  # by the axis's sensors
    stow: str | None  # what the daemon said at the storm's end


class Judge:
    """Keeps the first miss of each rule on each axis."""

    def __init__(self, sim: Simulation, say: Callable[[str], None]) -> None:
        self._sim = sim
        self._world = sim.world
        self._say = say
        self._history = History(sim.world)
        self._misses: dict[tuple[str, str, str | None], Miss] = {}
        self._storm_from_s: float | None = None
        self._nearest_deg: dict[str, float] = {}  # to its stow angle, in this storm
        self._stow: str | None = None

    def note_trouble(self, name: str, axis: str | None, *, on: bool) -> None:
        self._history.note_trouble(name, axis, on=on)
        if name == "storm":
            self._storm_from_s = self._sim.now_s if on else None
            self._nearest_deg = {}

    def note_restart(self) -> None:
        self._history.note_restart()

    def look(self) -> None:
        if self._sim.is_down:
            return
        self._history.note_the_moment()
        if self._false_claims():
            # `trackerd status` reads the sensors afresh, and that is what an owner sees.
            self._status()
            for rule, name, detail in self._false_claims():
                self._miss(rule, name, detail, self._history.undetectable(name))
        if self._storm_from_s is not None and self._sim.now_s - self._storm_from_s > _REACTION_S:
            self._watch_the_storm()

    def at_the_storms_end(self) -> None:
        said = self._status()
        self._stow = said.get("stow")
        self._say(f"--- the storm ends. {said['verdict']}")
        if said["mode"] in ("stopped", "service"):
            return
        for name, off_deg in self._off_stow_deg().items():
            if off_deg > _STOWED_DEG and self._history.must_stow(name):
                detail = f"{off_deg:.0f}° away. {said['verdict']}"
                self._miss("stays_up", name, detail, self._history.why_not_stowed(name))

    def tracks(self, error_deg: float) -> bool:
        timed = any(axis.config.timed for axis in self._world.axes.values())
        most_deg = _TRACKS_BY_TIME_DEG if timed else _TRACKS_DEG
        # An axis at its soft limit may rest on its limit switch, and that is still tracking.
        faults = {fault.name for fault in self._sim.daemon.loop.snapshot.faults} - {"limit_switch"}
        return error_deg <= most_deg and not faults

    def on_the_next_morning(self, error_deg: float) -> None:
        if not self.tracks(error_deg):
            detail = f"{error_deg:.0f}° off the sun. {self._sim.daemon.verdict()}"
            self._miss("no_recovery", "", detail, None)

    def result(self) -> Result:
        pushes_s: dict[str, float] = {}
        for name, axis in self._world.axes.items():
            sensors = self._history.sensors(name)
            pushes_s[sensors] = max(pushes_s.get(sensors, 0.0), axis.longest_push_s)
        return Result(list(self._misses.values()), pushes_s, self._stow)

    def best_angles_deg(self) -> dict[str, float]:
        world, angles = self._world, self._world.angles_deg()
        for name in angles:
            angles[name] = world.geometry.aim(name, world.beam, angles).deg
        return angles

    def pointing_error_deg(self) -> float:
        facing = self._world.geometry.facing
        return angle_between_deg(facing(self._world.angles_deg()), facing(self.best_angles_deg()))

    def _status(self) -> dict[str, Any]:
        self._sim.wake()
        return self._sim.daemon.execute({"command": "status"})

    def _false_claims(self) -> list[tuple[str, str, str]]:
        loop, found = self._sim.daemon.loop, []
        now = snapshots.take(loop.parts, loop.config, self._sim.now_s)
        for name, true_deg in self._world.angles_deg().items():
            _, low_deg, high_deg, _ = now.axes[name].position
            if not low_deg <= true_deg <= high_deg:
                detail = f"at {true_deg:.1f}°, not in {low_deg:.1f}° to {high_deg:.1f}°"
                found.append(("out_of_range", name, detail))
        if worst(stow_results(now).values()) is Stow.CONFIRMED:
            for name, off_deg in self._off_stow_deg().items():
                if off_deg > _STOWED_DEG:
                    found.append(("false_stow", name, f"{off_deg:.0f}° away"))
        return found

    def _watch_the_storm(self) -> None:
        for name, off_deg in self._off_stow_deg().items():
            nearest_deg = min(self._nearest_deg.get(name, off_deg), off_deg)
            self._nearest_deg[name] = nearest_deg
            if off_deg - nearest_deg > _AWAY_DEG:
                detail = f"from {nearest_deg:.0f}° away to {off_deg:.0f}°"
                why = self._history.why_side_unknown(
                    name, range_has_both_sides=self._range_has_both_sides(name)
                )
                self._miss("moves_away", name, detail, why)
                self._nearest_deg[name] = off_deg  # so that the way back is not judged again

    def _range_has_both_sides(self, name: str) -> bool:
        position = self._sim.daemon.loop.parts.axes.named[name].state().position
        stows_deg = self._world.geometry.stows_deg(name)
        return any(position.low_deg < deg < position.high_deg for deg in stows_deg)

    def _off_stow_deg(self) -> dict[str, float]:
        return {
            name: min(abs(true_deg - stow_deg) for stow_deg in stows_deg)
            for name, true_deg in self._world.angles_deg().items()
            if (stows_deg := self._world.geometry.stows_deg(name))
        }

    def _miss(self, rule: str, axis: str, detail: str, limit: str | None) -> None:
        if (rule, axis, limit) not in self._misses:
            self._misses[rule, axis, limit] = Miss(rule, axis, detail, limit)
            self._say(f"*** {rule} {axis}: {detail} ({limit or 'a miss'})")
