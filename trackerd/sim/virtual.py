"""Runs the daemon in virtual time, jumping from each thing that is due to the next."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from math import inf
from pathlib import Path

from trackerd.config.places import Places
from trackerd.config.schema import Config
from trackerd.daemon import Daemon
from trackerd.hardware.outputs import Wiring
from trackerd.physics.heat import Wetting
from trackerd.physics.weather import Weather
from trackerd.service.scheduling import Job
from trackerd.sim.board import SimHost
from trackerd.sim.flaws import Flaws
from trackerd.sim.trouble import OUTAGES, Script, Trouble
from trackerd.sim.world import World
from trackerd.storage.events import Event

_STEP_COSTS_S = 0.001


def relocated(config: Config, directory: Path) -> Config:
    """The config with its files moved away from any real installation's."""
    places = Places.under(directory)
    log = {"directory": places.log_directory, "compress_after_days": None, "keep_days": None}
    daemon = {"state_directory": places.state_directory, "socket": places.socket}
    return config.model_copy(
        update={
            "log": config.log.model_copy(update=log),
            "daemon": config.daemon.model_copy(update=daemon),
        }
    )


class VirtualScheduler:
    """Steps the daemon's own job table by its own triggers, on the simulated system clock."""

    def __init__(self, system_time_s: Callable[[], float]) -> None:
        self._system_time_s = system_time_s
        self._jobs: dict[str, Job] = {}
        self._due_unix_s: dict[str, float] = {}
        self.due_unix_s = inf

    def schedule(self, jobs: Sequence[Job]) -> None:
        self._jobs = {job.name: job for job in jobs}
        self._due_unix_s = dict.fromkeys(self._jobs, inf)
        self.realign()

    def run_soon(self, job: str) -> None:
        if job in self._jobs:
            self._due_unix_s[job] = -inf
            self.due_unix_s = self._due_unix_s[job]

    def realign(self) -> None:
        now = datetime.fromtimestamp(self._system_time_s(), UTC)
        for name, job in self._jobs.items():
            next_s = job.trigger.get_next_fire_time(None, now).timestamp()
            self._due_unix_s[name] = min(self._due_unix_s[name], next_s)
        self.due_unix_s = min(self._due_unix_s.values(), default=inf)

    def run_due(self) -> None:
        unix_s = self._system_time_s()
        due = self._due_unix_s
        now = datetime.fromtimestamp(unix_s, UTC)
        for name, job in self._jobs.items():
            if due[name] <= unix_s + 0.0001:
                due[name] = job.trigger.get_next_fire_time(None, now).timestamp()
                job.run()
        self.due_unix_s = min(due.values())

    def close(self) -> None:
        self.schedule([])


class Simulation:
    """The daemon and the world, on one virtual clock."""

    def __init__(
        self,
        config: Config,
        weather: Weather,
        start_unix_s: float,
        troubles: Sequence[Trouble] = (),
        wetting: Wetting | None = None,
        flaws: Flaws | None = None,
    ) -> None:
        self.config = config
        self.now_s = 0.0
        self._loop_due_s = 0.0
        self.world = World(config, weather, start_unix_s, lambda: self.now_s, wetting, flaws)
        self.host = SimHost(self.world, self._sleep)
        self.on_tick: Callable[[], None] | None = None
        self._script = Script(self.host, troubles)
        self._sinks: tuple[Callable[[Event], None], ...] = ()
        self.is_down = False
        self._dead: list[Daemon] = []  # kept, so that their finalisers cannot touch the pins

    @property
    def logged_wh(self) -> float:
        daemons = {*self._dead, self.daemon}
        return sum(daemon.loop.snapshot.totals.energy_wh for daemon in daemons)

    def start(self, *sinks: Callable[[Event], None]) -> None:
        self._sinks = sinks
        self._start_daemon()
        self.follow_outages()

    def close(self) -> None:
        if not self.is_down:
            self.daemon.close()

    def follow_outages(self) -> None:
        """Kills the daemon when an outage begins, and starts a new one when it ends."""
        is_out = bool(OUTAGES & self.world.trouble)
        if is_out and not self.is_down:
            self._kill_daemon()
        elif self.is_down and not is_out:
            self._start_daemon()

    def run_until(self, until_s: float) -> None:
        world = self.world
        script = self._script
        while True:
            jobs_s = self._scheduler.due_unix_s - world.unix_offset_s - self.host.system_error_s
            due_s = min(self._loop_due_s, world.due_s, script.due_s, jobs_s)
            if due_s >= until_s:
                self.now_s = max(self.now_s, until_s)
                return
            if due_s > self.now_s:
                self.now_s = due_s
            if script.due_s <= due_s:
                script.play()
                self.follow_outages()
                self.wake(1.0)
            elif world.due_s <= due_s:
                world.tick()
                if self.on_tick:
                    self.on_tick()
            elif jobs_s <= due_s:
                self._scheduler.run_due()
                if self.daemon.inbox.has_requests:
                    self.wake()
            else:
                self._loop_due_s = self.daemon.step()
                self.now_s += _STEP_COSTS_S

    def wake(self, within_s: float = 0.0) -> None:
        """In real time the loop wakes for each message, and once a second in any case."""
        if not self.is_down:
            self._loop_due_s = min(self._loop_due_s, self.now_s + within_s)

    def _start_daemon(self) -> None:
        self._scheduler = VirtualScheduler(self.host.system_time_s)
        self.daemon = Daemon(self.config, self.host, self._scheduler, *self._sinks)
        self._loop_due_s = self.now_s
        self.is_down = False

    def _kill_daemon(self) -> None:
        """Nothing is saved on the way out, and the pins fall to their off levels."""
        for pin in Wiring.of(self.config).pins:
            self.world.set_level(pin.pin, pin.active_low)
        self._dead.append(self.daemon)
        self._scheduler.close()
        self._loop_due_s = inf
        self.is_down = True

    def _sleep(self, seconds: float) -> None:
        self.now_s += seconds
