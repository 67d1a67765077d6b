"""Runs a daemon in real time: its loop, its clients' requests, and systemd's watchdog."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Protocol

from trackerd.errors import TrackerError
from trackerd.service.inbox import Inbox
from trackerd.service.notify import Systemd
from trackerd.service.timer import Timer

_LONGEST_SLEEP_S = 1.0  # so that a step of the clock is seen promptly
_ANSWER_S = 5.0

Reply = dict[str, Any]


class Served(Protocol):
    """What the service needs of the daemon."""

    inbox: Inbox

    def step(self) -> float: ...

    def verdict(self) -> str: ...

    def jobs_alive(self) -> bool: ...


def run(daemon: Served, stopping: Callable[[], bool]) -> None:
    systemd = Systemd()
    feed = Timer(at_once=True)
    systemd.tell("READY=1")
    while not stopping():
        due_s = daemon.step()
        now_s = time.monotonic()
        systemd.show(daemon.verdict())
        if feed.is_due(now_s) and daemon.jobs_alive():
            systemd.tell("WATCHDOG=1")
            feed.set(now_s + systemd.feed_every_s)
        daemon.inbox.wait(min(due_s - now_s, _LONGEST_SLEEP_S, systemd.feed_every_s))
    systemd.tell("STOPPING=1")


def on_loop(inbox: Inbox, action: Callable[[], Reply]) -> Reply:
    """For a client's thread: has the loop do something, and waits for the result."""
    future: Future[Reply] = Future()
    inbox.post(partial(_carry_out, action, future))
    try:
        return future.result(_ANSWER_S)
    except TimeoutError:
        future.cancel()  # so that a move does not start long after it was given up
        raise TrackerError("The control loop did not answer. systemd will restart it.") from None


def _carry_out(action: Callable[[], Reply], future: Future[Reply]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(action())
        except TrackerError as error:
            future.set_exception(error)
