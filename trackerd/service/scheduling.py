"""Runs the job table on APScheduler, in a way that a step of the wall clock cannot upset."""

import threading
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger


class Every(BaseTrigger):  # type: ignore[misc]
    """Fires at whole multiples of an interval, on a clock that is `ahead_s` of the system's.

    It counts from now, not from its last run as APScheduler's own trigger does. That one lists
    every missed run in memory after a forward step.
    """

    def __init__(self, interval_s: float, ahead_s: Callable[[], float] = lambda: 0.0) -> None:
        self.interval_s = interval_s
        self._ahead_s = ahead_s

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        ahead_s = self._ahead_s()
        beats = (now.timestamp() + ahead_s + 0.01) // self.interval_s + 1
        return datetime.fromtimestamp(beats * self.interval_s - ahead_s, UTC)


class Job(NamedTuple):
    """A row of the job table."""

    name: str
    run: Callable[[], None]
    trigger: Every
    vital: bool = False  # the watchdog is fed only while this one keeps finishing


class Scheduler(Protocol):
    """Runs the job table, in real or in virtual time."""

    def schedule(self, jobs: Sequence[Job]) -> None: ...

    def run_soon(self, job: str) -> None:
        """A whole run of the job begins after this call, even if one is under way."""

    def realign(self) -> None:
        """Times every job afresh, after a step of the system's clock."""

    def close(self) -> None: ...


class _Worker:
    """One job's thread. A request that comes during a run is kept for the next.

    APScheduler's own pool would drop it, and with it a save.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        self._wanted = threading.Event()
        self._closed = False
        threading.Thread(target=self._work, name=job.name, daemon=True).start()

    def wake(self) -> None:
        self._wanted.set()

    def close(self) -> None:
        self._closed = True
        self.wake()

    def _work(self) -> None:
        while self._wanted.wait():
            self._wanted.clear()
            if self._closed:
                return
            self.job.run()


class ThreadedScheduler:
    """APScheduler keeps the times, and wakes each job's worker."""

    def __init__(self) -> None:
        self._workers: dict[str, _Worker] = {}
        self._scheduler: Any = BackgroundScheduler(
            timezone="UTC",
            executors={"default": DebugExecutor()},  # it calls `wake` on the scheduler's thread
            job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1},
        )

    def schedule(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            worker = self._workers.get(job.name) or _Worker(job)
            worker.job = job
            self._workers[job.name] = worker
            self._scheduler.add_job(worker.wake, job.trigger, id=job.name, replace_existing=True)
        if not self._scheduler.running:
            self._scheduler.start()

    def run_soon(self, job: str) -> None:
        if job in self._workers:
            self._workers[job].wake()

    def realign(self) -> None:
        """After a backward step, every job would otherwise wait out the whole step."""
        now = datetime.now(UTC)
        for name, worker in self._workers.items():
            due = self._scheduler.get_job(name).next_run_time
            if due > (next_due := worker.job.trigger.get_next_fire_time(None, now)):
                self._scheduler.modify_job(name, next_run_time=next_due)
        if self._scheduler.running:
            self._scheduler.wakeup()

    def close(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
        for worker in self._workers.values():
            worker.close()
        self._workers = {}
