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


def open_log(stamp: Callable[[], str], *sinks: Callable[[Event], None]) -> Log:
    """A logger whose sinks must not block, since the control loop writes to it."""

    def deliver(_logger: Any, _method: str, event: EventDict) -> str:
        stamped = {"time": stamp(), **event}
        for sink in sinks:
            sink(stamped)
        raise structlog.DropEvent

    log: Log = structlog.wrap_logger(
        structlog.ReturnLogger(),
        processors=[structlog.processors.add_log_level, deliver],
        wrapper_class=structlog.make_filtering_bound_logger("info"),
    ).bind()
    return log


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
        # A power cut may have left half a line, so a run starts on a new one.
        lines = "\n" * self._first + "".join(f"{json.dumps(event)}\n" for event in events)
        try:
            if self._path.exists() and self._path.stat().st_size > _ROTATE_BYTES:
                self._path.replace(self._path.with_suffix(".1.jsonl"))
            self._disk.append(self._path, lines.encode())
        except OSError:
            self._waiting.extendleft(reversed(events))
            raise
        self._first = False
