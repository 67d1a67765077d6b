"""Wires the parts together: the job table, start, signals and shutdown."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, Protocol

from trackerd import __version__, cooling
from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.control import commands, status
from trackerd.control.jobs import Jobs
from trackerd.control.loop import ControlLoop, Scheduler
from trackerd.errors import ConfigError, TrackerError
from trackerd.hardware.host import Host
from trackerd.hardware.outputs import Wiring
from trackerd.hardware.rig import Rig
from trackerd.sensing.clock import Clock
from trackerd.service.notify import Systemd
from trackerd.service.scheduling import Every, Job, ThreadedScheduler
from trackerd.service.server import Server
from trackerd.storage import events, paths, state

_LATE_S = 20  # a vital job that has missed two runs by this much is dead
_LONGEST_SLEEP_S = 1.0  # so that a step of the clock is seen promptly
_ANSWER_S = 5.0
_DISK_PATIENCE_S = 2.0


def job_table(config: Config, jobs: Jobs, clock: Clock) -> list[Job]:
    def every(interval_s: float, late_s: float = 0.0) -> Every:
        return Every(interval_s, lambda: clock.ahead_of_system_s - late_s)

    write_s = max(config.log.interval_s, config.log.flush_interval_s)
    return [
        Job("track", jobs.track, every(config.tracking.interval_s), vital=True),
        Job("cool", jobs.cool, every(cooling.check_interval_s(config.cooling)), vital=True),
        Job("log", jobs.log, every(config.log.interval_s), vital=True),
        # These touch the disk, and may hang with it.
        Job("write", jobs.write, every(write_s, late_s=0.3)),
        Job("save", jobs.save, every(60, late_s=0.3)),
        Job("housekeeping", jobs.housekeeping, every(3600, late_s=30)),
    ]


class JobRunner(Scheduler, Protocol):
    def schedule(self, jobs: Sequence[Job]) -> None: ...

    def close(self) -> None: ...


class Daemon:
    """Whoever makes one calls `loop.step` whenever it is due, and `close` at the end."""

    def __init__(
        self, config: Config, host: Host, runner: JobRunner, *sinks: Callable[[events.Event], None]
    ) -> None:
        self._host = host
        self._runner = runner
        self._zone = config.site.zone
        self._unix_s = host.system_time_s
        self._finished_s: dict[str, float] = {}
        self._rig = Rig(config, host)  # first, since this is what switches the outputs off
        try:
            directory = Path(config.daemon.state_directory)
            file = events.EventFile(directory / paths.EVENTS_NAME, host.disk)
            self.log = events.open_log(self._stamp, file, *sinks)
            self.log.info(f"trackerd {__version__} started")
            saved, problem = state.load(directory, host.disk)
            if problem:
                self.log.warning(problem)
            self.loop = ControlLoop(config, host, self._rig, saved, runner, self.log)
            self._unix_s = self.loop.clock.unix_s
            self.jobs = Jobs(self.loop, file)
            self.jobs.track()
            self.loop.step()
            self.jobs.cool()
            self.jobs.log()
            self._schedule(config)
            runner.run_soon("write")
            runner.run_soon("save")
        except BaseException:
            self._rig.close()
            raise

    def jobs_alive(self) -> bool:
        now_s = self._host.monotonic_s()
        return all(
            now_s - self._finished_s[job.name] < 2 * job.trigger.interval_s + _LATE_S
            for job in self._table
            if job.vital
        )

    def execute(self, request: commands.Request) -> dict[str, Any]:
        """Carries out a command. Call it on the loop's thread."""
        name = request["command"]
        if name != "status" and name not in commands.TABLE:
            raise TrackerError(f"There is no command {name[:40]!r}.")
        self.loop.refresh()
        if name == "status":
            return status.describe(self.loop, self.jobs)
        message = commands.TABLE[name](self.loop, request)
        self.loop.refresh()
        return {"message": message}

    def reconfigure(self, config: Config) -> dict[str, Any]:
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
            self._rig.close()
            self._runner.close()
        self.log.info("stopped, with every output off")
        writer = threading.Thread(target=self.jobs.finish, daemon=True)
        writer.start()
        writer.join(_DISK_PATIENCE_S)
        return not writer.is_alive()

    def _stamp(self) -> str:
        return datetime.fromtimestamp(round(self._unix_s()), self._zone).isoformat()

    def _schedule(self, config: Config) -> None:
        self._table = job_table(config, self.jobs, self.loop.clock)
        self._finished_s = {job.name: self._host.monotonic_s() for job in self._table}
        self._runner.schedule([job._replace(run=partial(self._run, job)) for job in self._table])

    def _run(self, job: Job) -> None:
        try:
            job.run()
        except Exception:  # APScheduler would swallow it
            self.log.error(f"the {job.name} job failed\n{traceback.format_exc()}", job=job.name)
        else:
            self._finished_s[job.name] = self._host.monotonic_s()


class _Service:
    """A daemon in real time, with its socket, its signals and systemd."""

    def __init__(self, daemon: Daemon, reread: Callable[[], load.Loaded]) -> None:
        self._daemon = daemon
        self._reread = reread

    def answer(self, request: commands.Request) -> dict[str, Any]:
        """Runs on a client's thread, which may wait for the disk as the loop may not."""
        daemon = self._daemon
        if request["command"] == "reload":
            return self.reload()
        reply = self._on_loop(partial(daemon.execute, request))
        if request["command"] in ("stop", "resume", "move", "jog", "stow", "clear"):
            deadline_s = time.monotonic() + _DISK_PATIENCE_S
            while daemon.jobs.saved_state != daemon.loop.snapshot.state_json:
                if time.monotonic() > deadline_s:
                    reply["message"] += "\nThe disk did not take it, so a restart would undo this."
                    break
                time.sleep(0.01)
        return reply

    def reload(self) -> dict[str, Any]:
        try:
            config, warnings = self._reread()
            reply = self._on_loop(partial(self._daemon.reconfigure, config))
        except TrackerError as error:
            message = f"{error}\nNothing was changed: the old config stays in use."
            self._daemon.log.error(f"reload refused: {message}")
            raise (ConfigError if isinstance(error, ConfigError) else TrackerError)(
                message
            ) from None
        for warning in warnings:
            self._daemon.log.warning(warning)
        return reply | {"warnings": warnings}

    def reload_quietly(self) -> None:
        with suppress(TrackerError):  # the journal has it
            self.reload()

    def run(self, stopping: Callable[[], bool]) -> None:
        daemon, loop, systemd = self._daemon, self._daemon.loop, Systemd()
        told, feed_s = "", -inf
        systemd.tell("READY=1")
        while not stopping():
            due_s = loop.step()
            now_s = loop.host.monotonic_s()
            if (verdict := status.verdict(loop.snapshot)) != told:
                systemd.tell(f"STATUS={verdict}")
                told = verdict
            if now_s >= feed_s and daemon.jobs_alive():
                systemd.tell("WATCHDOG=1")
                feed_s = now_s + systemd.feed_every_s
            loop.wait(min(due_s - now_s, _LONGEST_SLEEP_S, systemd.feed_every_s))
        systemd.tell("STOPPING=1")

    def _on_loop(self, action: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        future: Future[dict[str, Any]] = Future()

        def carry_out() -> None:
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(action())
                except TrackerError as error:
                    future.set_exception(error)

        self._daemon.loop.post(carry_out)
        try:
            return future.result(_ANSWER_S)
        except TimeoutError:
            future.cancel()  # so that a move does not start long after it was given up
            raise TrackerError(
                "The control loop did not answer. systemd will restart it."
            ) from None


def serve(loaded: load.Loaded, reread: Callable[[], load.Loaded], host: Host) -> None:
    """Runs until a signal. However it ends, the outputs are switched off."""
    config, signals = loaded.config, list[int]()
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
            service = _Service(daemon, reread)
            _hook_signals(signals, service, daemon.loop)
            server.start(service.answer)
            service.run(lambda: bool(signals))
        finally:
            disk_answered = daemon.close()
        record.unlink(missing_ok=True)
    if not disk_answered:
        os._exit(1)  # Python would wait for the thread that the disk holds


def _hook_signals(signals: list[int], service: _Service, loop: ControlLoop) -> None:
    def stop(number: int, _frame: object) -> None:
        signals.append(number)
        loop.post(bool)

    def reload(_number: int, _frame: object) -> None:
        loop.post(threading.Thread(target=service.reload_quietly, daemon=True).start)

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT):
        signal.signal(number, stop)
    # In a terminal, a hang-up is a dropped SSH connection.
    signal.signal(signal.SIGHUP, stop if any(map(os.isatty, (0, 1, 2))) else reload)
