"""Runs a scenario on the whole daemon, in virtual time, while the judge checks its claims."""

import copy
import tempfile
from collections.abc import Callable
from datetime import datetime
from math import inf
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.campaign.judge import Judge, Result
from benchmarks.campaign.scenario import Event, Scenario
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.physics.weather import ClearSky
from trackerd.sim import trouble
from trackerd.sim.flaws import Flaws
from trackerd.sim.virtual import Simulation, relocated

_LOOK_EVERY_S = 10.0
_DRIFT_S = 1200.0
_STORM_S = 3600.0  # after the last thing that changes
_NEXT_MORNING_H = 9


def run(scenario: Scenario, echo: Callable[[str], None] | None = None) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        return Runner(scenario, Path(folder), echo).run()


class Runner:
    """Warm-up, events, the rest of the storm, and then the repair."""

    def __init__(
        self, scenario: Scenario, folder: Path, echo: Callable[[str], None] | None
    ) -> None:
        self._scenario = scenario
        self._folder = folder
        self._echo = echo
        self._settings = copy.deepcopy(scenario.config)
        config = relocated(Config.model_validate(self._settings), folder)
        start = datetime.fromisoformat(scenario.start).replace(tzinfo=config.site.zone)
        flaws = Flaws.model_validate(scenario.flaws)
        self.sim = Simulation(config, ClearSky(23), start.timestamp(), flaws=flaws)
        self._axes = self.sim.world.axes
        self._judge = Judge(self.sim, self._say)
        self._ends_s: dict[tuple[str, str | None], float] = {}  # of the faults that are on
        self._speeds_deg_s = {name: dict(axis.speeds_deg_s) for name, axis in self._axes.items()}
        self._drift_from_s = inf

    def run(self) -> Result:
        for name, deg in self._judge.best_angles_deg().items():
            self._axes[name].place(deg)
        self.sim.start(self._note)
        self._warm_up()
        self._drift_from_s = self.sim.now_s
        for event in self._scenario.events:
            self._wait_for(event)
            self._act(event)
        last_s = max([self.sim.now_s, *(end_s for end_s in self._ends_s.values() if end_s < inf)])
        self._run(last_s - self.sim.now_s + _STORM_S)
        self._judge.at_the_storms_end()
        self._repair()
        self._see_it_track()
        return self._judge.result()

    def _warm_up(self) -> None:
        self._run(70)
        self._run_until_still()
        if not self._scenario.is_run_in:
            return
        for by_deg in (25, -20):
            pose_deg = {}
            for name, axis in self._axes.items():
                inward = 1 if 2 * axis.angle_deg < axis.config.min_deg + axis.config.max_deg else -1
                pose_deg[name] = axis.angle_deg + inward * by_deg
            self._command("move", pose_deg=pose_deg)
            self._run_until_still()
        self._command("resume")
        self._run_until_still()

    def _wait_for(self, event: Event) -> None:
        self._run(event.after_s)
        if event.into_a_run_s is None or event.axis is None:
            return
        axis, give_up_s = self._axes[event.axis], self.sim.now_s + 600
        while not axis.commanded and self.sim.now_s < give_up_s:
            self._run(1)
        self._run(event.into_a_run_s)

    def _act(self, event: Event) -> None:
        action = event.action
        if action in trouble.NEEDS:
            for_s = trouble.RESTART_S if action == "crash" else event.for_s or inf
            axis = event.axis if "*" in trouble.NEEDS[action] else None
            self._switch(action, axis, on=True)
            self._ends_s[action, axis] = self.sim.now_s + for_s
        elif self.sim.is_down:
            self._say(f">>> {action}: there is no daemon")
        elif action == "restart":
            self._say(">>> a clean restart")
            self.sim.close()
            self.sim.start(self._note)
            self._judge.note_restart()
        elif action == "reload":
            self._say(">>> a reload, with a new park angle")
            self._settings["mount"][event.axis]["park_deg"] += 1
            self.sim.config = relocated(Config.model_validate(self._settings), self._folder)
            self.sim.daemon.reconfigure(self.sim.config)
            self.sim.wake()
        elif action == "move":
            self._command("move", pose_deg={event.axis: event.to_deg})
        elif action == "steep":
            self._command("stow", steep=True)
        else:
            self._command(action)

    def _repair(self) -> None:
        for name, axis in list(self._ends_s):
            self._switch(name, axis, on=False)
        self._drift_from_s = inf
        self._set_speeds(1.0)
        self._run(60)
        self._command("clear")
        self._command("resume")

    def _see_it_track(self) -> None:
        """At once if it can, which saves simulating a night."""
        self._run(300)
        self._run_until_still()
        if self.sim.world.sun.elevation_deg > 8 and self._judge.tracks(self._error_deg(600)):
            return
        now = self.sim.world.local_time()
        self._run((24 + _NEXT_MORNING_H - now.hour - now.minute / 60) * 3600, look_every_s=120)
        self._judge.on_the_next_morning(self._error_deg(3600))

    def _error_deg(self, over_s: float) -> float:
        errors_deg = []
        for _ in range(10):
            self._run(over_s / 10)
            errors_deg.append(self._judge.pointing_error_deg())
        return median(errors_deg)

    def _run_until_still(self) -> None:
        give_up_s = self.sim.now_s + 3 * 3600
        self._run(_LOOK_EVERY_S)
        while self.sim.daemon.loop.parts.axes.under_way and self.sim.now_s < give_up_s:
            self._run(_LOOK_EVERY_S)

    def _run(self, for_s: float, look_every_s: float = _LOOK_EVERY_S) -> None:
        sim, end_s = self.sim, self.sim.now_s + for_s
        while sim.now_s < end_s:
            look_s = (sim.now_s // look_every_s + 1) * look_every_s
            sim.run_until(min(end_s, look_s, *self._ends_s.values()))
            for (name, axis), at_s in list(self._ends_s.items()):
                if at_s <= sim.now_s:
                    self._switch(name, axis, on=False)
            if sim.now_s >= look_s:
                self._drift()
                self._judge.look()

    def _drift(self) -> None:
        if self._scenario.drift_share != 1 and self.sim.now_s > self._drift_from_s:
            done_share = min((self.sim.now_s - self._drift_from_s) / _DRIFT_S, 1)
            self._set_speeds(1 + (self._scenario.drift_share - 1) * done_share)

    def _set_speeds(self, share: float) -> None:
        for name, axis in self._axes.items():
            axis.advance()
            # The faults `slow` and `fast` are the whole 30%, so a drift does not add to them.
            own_share = 1.0 if axis.trouble & {"slow", "fast"} else share
            for way, speed_deg_s in self._speeds_deg_s[name].items():
                axis.speeds_deg_s[way] = own_share * speed_deg_s

    def _switch(self, name: str, axis: str | None, *, on: bool) -> None:
        self._say(f">>> {name}{f' on {axis}' if axis else ''} {'begins' if on else 'ends'}")
        self._ends_s.pop((name, axis), None)
        trouble.switch(self.sim.host, name, axis, on)
        self._drift()
        self._judge.note_trouble(name, axis, on=on)
        self.sim.follow_outages()
        self.sim.wake(1.0)

    def _command(self, name: str, **arguments: Any) -> None:
        self.sim.wake()
        try:
            reply = self.sim.daemon.execute({"command": name, **arguments})["message"]
        except TrackerError as error:
            reply = str(error)
        self._say(f">>> trackerd {name}: {reply}")

    def _note(self, event: dict[str, Any]) -> None:
        if "job" in event:
            raise RuntimeError(event["event"])
        self._say(event["event"])

    def _say(self, text: str) -> None:
        if self._echo:
            world = self.sim.world
            angles = " ".join(f"{name} {deg:6.1f}°" for name, deg in world.angles_deg().items())
            self._echo(f"{world.local_time():%H:%M:%S}  {angles}  {text}")
