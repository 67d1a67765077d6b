"""Runs the job table on APScheduler, in a way that a step of the wall clock cannot upset."""

import logging
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger


class Every(BaseTrigger):  # type: ignore[misc]
    """Fires at whole multiples of an interval, on a clock that is `ahead_s` of the system's.

    It counts from now, not from its last run as APScheduler's own trigger does. That one lists
    every missed run in memory after a forward step.
    """

    def __init__(self, interval_s: float, ahead_s: Callable[[], float] = float) -> None:
        self.interval_s = interval_s
        self._ahead_s = ahead_s

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        ahead_s = self._ahead_s()
        beats = (now.timestamp() + ahead_s + 0.01) // self.interval_s + 1
        return datetime.fromtimestamp(beats * self.interval_s - ahead_s, UTC)


class Job(NamedTuple):
    name: str
    run: Callable[[], None]
    trigger: Every
    vital: bool = False  # the watchdog is fed only while this one keeps finishing


class ThreadedScheduler:
    def __init__(self) -> None:
        # Overlapping runs are expected on a stalled disk, and jobs report their own errors.
        logging.getLogger("apscheduler").setLevel(logging.CRITICAL)
        self._jobs: dict[str, Job] = {}
        self._scheduler: Any = BackgroundScheduler(
            timezone="UTC",
            executors={"default": ThreadPoolExecutor(6)},  # one for each job, so none waits
            job_defaults={"coalesce": True, "misfire_grace_time": None, "max_instances": 1},
        )

    def schedule(self, jobs: Sequence[Job]) -> None:
        for job in jobs:
            self._scheduler.add_job(job.run, job.trigger, id=job.name, replace_existing=True)
        if not self._jobs:
            self._scheduler.start()
        self._jobs = {job.name: job for job in jobs}

    def run_soon(self, job: str) -> None:
        if job in self._jobs:
            self._scheduler.modify_job(job, next_run_time=datetime.now(UTC))

    def realign(self) -> None:
        """After a backward step, every job would otherwise wait out the whole step."""
        now = datetime.now(UTC)
        for job in self._jobs.values():
            due = self._scheduler.get_job(job.name).next_run_time
            if due > (next_due := job.trigger.get_next_fire_time(None, now)):
                self._scheduler.modify_job(job.name, next_run_time=next_due)
        if self._jobs:
            self._scheduler.wakeup()

    def close(self) -> None:
        if self._jobs:
            self._jobs = {}
            self._scheduler.shutdown(wait=False)
