"""How other threads reach the control loop."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue

_MOST_AT_ONCE = 8  # so that a flood of requests cannot keep a motor from being watched


class Inbox:
    """`post` and `wake` are safe from any thread, and from a signal handler."""

    def __init__(self) -> None:
        self._actions: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self._wakeups: SimpleQueue[None] = SimpleQueue()  # an Event's lock could hang a handler

    @property
    def has_requests(self) -> bool:
        return not self._actions.empty()

    def post(self, action: Callable[[], object]) -> None:
        self._actions.put(action)
        self.wake()

    def wake(self) -> None:
        if self._wakeups.empty():
            self._wakeups.put(None)

    def wait(self, timeout_s: float) -> None:
        if not self.has_requests:
            with suppress(Empty):
                self._wakeups.get(timeout=max(timeout_s, 0.0))

    def deliver(self) -> bool:
        """Runs what has been posted. True if there was anything."""
        count = min(self._actions.qsize(), _MOST_AT_ONCE)
        for _ in range(count):
            self._actions.get()()
        return count > 0
