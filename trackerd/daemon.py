"""Wires the parts together: the job table, start, signals and shutdown."""

import os
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from trackerd import __version__, cooling, text
from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.control import calibration, commands, parts, status, stow_button
from trackerd.control.jobs import Jobs
from trackerd.control.loop import ControlLoop
from trackerd.control.requests import Request
from trackerd.control.verdict import verdict
from trackerd.control.writing import Writer
from trackerd.errors import ConfigError, TrackerError
from trackerd.hardware.devices import Devices
from trackerd.hardware.host import Host
from trackerd.hardware.outputs import Wiring
from trackerd.sensing.clock import Clock
from trackerd.service import realtime
from trackerd.service.realtime import Reply
from trackerd.service.scheduling import Every, Job, Scheduler, ThreadedScheduler
from trackerd.service.server import Server
from trackerd.storage import events, folder, paths, state

_LATE_S = 20  # a vital job that has missed two runs by this much is dead
_SAVE_TIMEOUT_S = 6.0
_CLOSE_TIMEOUT_S = 2.0
_NOT_SAVED = "This command could not be saved to the disk, so a restart would undo it."

Reread = Callable[[], load.Loaded]


def job_table(config: Config, jobs: Jobs, writer: Writer, clock: Clock) -> list[Job]:
    def every(interval_s: float, late_s: float = 0.0) -> Every:
        return Every(interval_s, lambda: clock.ahead_of_system_s - late_s)

    write_s = max(config.log.interval_s, config.log.flush_interval_s)
    return [
        Job("track", jobs.track, every(config.tracking.interval_s), vital=True),
        Job("cool", jobs.cool, every(cooling.check_interval_s(config.cooling)), vital=True),
        Job("log", jobs.log, every(config.log.interval_s), vital=True),
        # These touch the disk, and may hang with it.
        Job("write", writer.write, every(write_s, late_s=0.3)),
        Job("save", writer.save, every(60, late_s=0.3)),
        Job("housekeeping", writer.housekeeping, every(3600, late_s=30)),
    ]


class Daemon:
    """Whoever makes one calls `step` whenever it is due, and `close` at the end."""

    def __init__(
        self,
        config: Config,
        host: Host,
        scheduler: Scheduler,
        *sinks: Callable[[events.Event], None],
    ) -> None:
        self._host = host
        self._scheduler = scheduler
        self._finished_s: dict[str, float] = {}
        self._devices = Devices(config, host)  # first, since this is what switches the outputs off
        directory = Path(config.daemon.state_directory)
        file = events.EventFile(directory / paths.EVENTS_NAME, host.disk)
        stamper = events.Stamper(file, *sinks)
        self.log = stamper.log
        try:
            self.log.info(f"trackerd {__version__} started")
            saved, problem = state.load(directory, host.disk)
            if problem:
                self.log.warning(problem)
            if saved.axes and (why := folder.why_out_of_date(directory, host.disk)):
                self.log.warning(f"the saved angles are not trusted, because {why}")
                saved = saved.without_angles()
            joined = parts.assemble(config, host, self._devices, saved, self.log)
            self.loop = ControlLoop(config, joined, scheduler)
            self.inbox = self.loop.inbox
            press = partial(stow_button.press, self.loop)
            joined.controls.on_stow_button(partial(self.inbox.post, press))
            stamper.start(lambda: text.stamp(joined.clock.unix_s(), config.site.zone))
            self._writer = Writer(self.loop, file)
            self._jobs = Jobs(self.loop, self._writer)
            self._first_runs(config)
        except BaseException:
            self._devices.close()
            stamper.start(lambda: text.stamp(host.system_time_s(), config.site.zone))
            raise

    def step(self) -> float:
        return self.loop.step()

    def start_display(self, cleanup: ExitStack) -> None:
        """RPLCD sleeps in real time, so only a daemon that runs in real time has a display."""
        section = self.loop.config.controls
        if section and section.display:
            from trackerd.control.display import Display

            display = Display(section.display, self.loop, self._writer.csv)
            display.start()
            cleanup.callback(display.close)

    def verdict(self) -> str:
        return verdict(self.loop.snapshot)

    def jobs_alive(self) -> bool:
        now_s = self._host.monotonic_s()
        return all(
            now_s - self._finished_s[job.name] < 2 * job.trigger.interval_s + _LATE_S
            for job in self._table
            if job.vital
        )

    def execute(self, request: Request) -> Reply:
        """Carries out a command. Call it on the loop's thread."""
        name = request["command"]
        # These come every second or so, and must not cost a sample.
        if name == "brief":
            self.loop.parts.bridge.receive(request.get("bridge"), self._host.monotonic_s())
            return status.brief(self.loop)
        if name == "wind":
            return {"message": commands.take_wind(self.loop, request)}
        if name == "measure":
            return calibration.measure(self.loop, request)
        self.loop.refresh()
        if name == "status":
            return status.describe(self.loop, self._jobs, self._writer)
        try:
            return {"message": commands.carry_out(self.loop, request)}
        finally:
            self.loop.refresh()  # a stow that cannot be reached yet is held all the same

    def answer(self, reread: Reread, request: Request) -> Reply:
        """Runs on a client's thread, which may wait for the disk as the loop may not."""
        if request["command"] == "reload":
            return self.reload(reread)
        if request["command"] not in commands.SAVED_BEFORE_REPLY:
            return realtime.on_loop(self.inbox, partial(self.execute, request))
        try:
            reply = realtime.on_loop(self.inbox, partial(self.execute, request))
        finally:  # a refused stow is held too
            revision = self.loop.snapshot.state_revision
            is_saved = self._writer.wait_until_saved(revision, _SAVE_TIMEOUT_S)
        if not is_saved:
            reply["message"] += f"\n{_NOT_SAVED}"
        return reply

    def reload(self, reread: Reread) -> Reply:
        """Call it on any thread but the loop's."""
        try:
            config, warnings = reread()
            reply = realtime.on_loop(self.inbox, partial(self.reconfigure, config))
        except TrackerError as error:
            message = f"{error}\nNothing was changed: the old config stays in use."
            self.log.error(f"reload refused: {message}")
            kind = ConfigError if isinstance(error, ConfigError) else TrackerError
            raise kind(message) from None
        for warning in warnings:
            self.log.warning(warning)
        return reply | {"warnings": warnings}

    def reconfigure(self, config: Config) -> Reply:
        """Applies all of a new config, or none. Call it on the loop's thread."""
        if keys := load.keys_needing_restart(self.loop.config, config):
            raise TrackerError(
                f"These keys need a restart (`sudo systemctl restart trackerd`): {', '.join(keys)}."
            )
        self._schedule(config)
        self.loop.configure(config)
        self.loop.refresh()
        self.log.info("config reloaded")
        return {"message": "The new config is in use."}

    def close(self) -> bool:
        """Outputs off first, then the files. False if the disk did not answer."""
        try:
            self.loop.shut_down()
        finally:
            self._devices.close()
            self._scheduler.close()
        self.log.info("stopped, with every output off")
        writer = threading.Thread(target=self._jobs.finish, daemon=True)
        writer.start()
        writer.join(_CLOSE_TIMEOUT_S)
        return not writer.is_alive()

    def _first_runs(self, config: Config) -> None:
        self._jobs.track()
        self.loop.step()
        self._jobs.cool()
        self._jobs.log()
        self._schedule(config)
        for job in ("write", "save"):
            self._scheduler.run_soon(job)

    def _schedule(self, config: Config) -> None:
        self._table = job_table(config, self._jobs, self._writer, self.loop.parts.clock)
        self._finished_s = {job.name: self._host.monotonic_s() for job in self._table}
        self._scheduler.schedule([job._replace(run=partial(self._run, job)) for job in self._table])

    def _run(self, job: Job) -> None:
        try:
            job.run()
        except Exception:  # it would end the job's thread
            self.log.error(f"the {job.name} job failed\n{traceback.format_exc()}", job=job.name)
        else:
            self._finished_s[job.name] = self._host.monotonic_s()


def serve(loaded: load.Loaded, reread: Reread, host: Host) -> None:
    """Runs until a signal. However it ends, the outputs are switched off."""
    config = loaded.config
    signals = list[int]()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda number, _frame: signals.append(number))
    disk_answered = True
    with ExitStack() as cleanup:
        server = Server(Path(config.daemon.socket))
        cleanup.callback(server.close)
        journal = events.Journal()
        cleanup.callback(journal.close)
        # ExecStopPost reads this, so that it needs no config.
        record = Path(config.daemon.socket).with_name(paths.OUTPUTS_NAME)
        with suppress(OSError):
            record.write_bytes(Wiring.of(config).to_json())
        daemon = Daemon(config, host, ThreadedScheduler(), journal)
        try:
            for warning in loaded.warnings:
                daemon.log.warning(warning)
            _hook_signals(signals, daemon, reread)
            server.start(partial(daemon.answer, reread))
            daemon.start_display(cleanup)
            realtime.run(daemon, lambda: bool(signals))
        finally:
            disk_answered = daemon.close()
        if "RUNTIME_DIRECTORY" not in os.environ:  # systemd removes it, after ExecStopPost
            record.unlink(missing_ok=True)
    if not disk_answered:
        os._exit(1)  # the last rows or the state may be lost


def _hook_signals(signals: list[int], daemon: Daemon, reread: Reread) -> None:
    def stop(number: int, _frame: object) -> None:
        signals.append(number)
        daemon.inbox.wake()

    def reload_quietly() -> None:
        with suppress(TrackerError):  # the journal has it
            daemon.reload(reread)

    def reload(_number: int, _frame: object) -> None:
        daemon.inbox.post(threading.Thread(target=reload_quietly, daemon=True).start)

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, stop)
    # In a terminal, a hang-up is a dropped SSH connection.
    signal.signal(signal.SIGHUP, stop if any(map(os.isatty, (0, 1, 2))) else reload)
