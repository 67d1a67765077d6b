"""Events: one readable line for each change, to the journal and to a file for `trackerd log`."""

import json
import os
import queue
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import structlog
from structlog.typing import EventDict, FilteringBoundLogger

from trackerd.storage.disk import Disk

Log = FilteringBoundLogger
Event = dict[str, Any]

_MOST_WAITING = 1000
_ROTATE_BYTES = 1_000_000
_SYSLOG_LEVELS = {"error": 3, "warning": 4, "info": 6}


class Stamper:
    """Gives each event its time, and hands it to sinks that must not block.

    The first events wait for `start`, since the time is not known until the RTC has been read.
    """

    def __init__(self, *sinks: Callable[[Event], None]) -> None:
        self._sinks = sinks
        self._stamp: Callable[[], str] | None = None
        self._early: list[EventDict] = []
        self.log: Log = structlog.wrap_logger(
            structlog.ReturnLogger(),
            processors=[structlog.processors.add_log_level, self._take],
            wrapper_class=structlog.make_filtering_bound_logger("info"),
        ).bind()

    def start(self, stamp: Callable[[], str]) -> None:
        self._stamp = stamp
        while self._early:
            self._deliver(stamp(), self._early.pop(0))

    def _take(self, _logger: Any, _method: str, event: EventDict) -> str:
        if self._stamp:
            self._deliver(self._stamp(), event)
        else:
            self._early.append(event)
        raise structlog.DropEvent

    def _deliver(self, time: str, event: EventDict) -> None:
        for sink in self._sinks:
            sink({"time": time, **event})


class Journal:
    """Standard error, written from its own thread: journald blocks when its disk does."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING)
        self._under_systemd = "JOURNAL_STREAM" in os.environ
        self._thread = threading.Thread(target=self._drain, name="journal", daemon=True)
        self._thread.start()

    def __call__(self, event: Event) -> None:
        if self._under_systemd:
            prefix = f"<{_SYSLOG_LEVELS[event['level']]}>"
        else:
            prefix = f"{event['time']} {event['level']:<7} "
        with suppress(queue.Full):
            self._lines.put_nowait("".join(f"{prefix}{s}\n" for s in event["event"].splitlines()))

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(1)

    def _drain(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, line.encode(errors="replace"))


class EventFile:
    """JSON lines. The file and one older one are kept."""

    def __init__(self, path: Path, disk: Disk) -> None:
        self._path = path
        self._disk = disk
        self._waiting: deque[Event] = deque(maxlen=_MOST_WAITING)
        self._first = True

    def __call__(self, event: Event) -> None:
        self._waiting.append(event)

    def flush(self) -> None:
        events = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not events:
            return
        lines = "".join(f"{json.dumps(event)}\n" for event in events)
        if self._first:
            lines = f"\n{lines}"  # a power cut may have left half a line
        try:
            if self._path.exists() and self._path.stat().st_size > _ROTATE_BYTES:
                self._path.replace(self._path.with_suffix(".1.jsonl"))
            self._disk.append(self._path, lines.encode())
        except OSError:
            self._waiting.extendleft(reversed(events))
            raise
        self._first = False
