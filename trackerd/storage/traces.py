"""The last minute before each of the latest faults of an axis, in one small file."""

import json
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from trackerd.storage.disk import Disk

NAME = "axis-faults.json"
_MOST_TRACES = 5
_HEADINGS = {"time", "axis", "fault"}

Trace = dict[str, Any]


class Point(NamedTuple):
    """One look at an axis."""

    time_s: float  # in the file, 0 is the moment of the fault
    command: int  # 1 raises the angle, -1 lowers it, and 0 is off
    reading_deg: float | None
    current_a: float | None
    low_deg: float
    high_deg: float


class TraceFile:
    """The control loop adds, and a job writes."""

    def __init__(self, directory: Path, disk: Disk, stamp: Callable[[], str]) -> None:
        self._directory = directory
        self._disk = disk
        self._stamp = stamp
        self._waiting: deque[Trace] = deque(maxlen=_MOST_TRACES)

    def add(self, axis: str, fault: str, points: list[Point]) -> None:
        rows = [[None if value is None else round(value, 2) for value in row] for row in points]
        trace = {"time": self._stamp(), "axis": axis, "fault": fault}
        self._waiting.append(trace | {"columns": Point._fields, "rows": rows})

    def flush(self) -> None:
        waiting = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not waiting:
            return
        traces = [*read(self._directory), *waiting][-_MOST_TRACES:]
        content = json.dumps({"version": 1, "traces": traces}, separators=(",", ":"))
        try:
            self._disk.replace(self._directory / NAME, content.encode())
        except OSError:
            self._waiting.extendleft(reversed(waiting))
            raise


def read(directory: Path) -> list[Trace]:
    """Oldest first. A file that is missing or damaged has none."""
    try:
        traces: list[Trace] = json.loads((directory / NAME).read_bytes())["traces"]
        return [trace for trace in traces if points_of(trace) and trace.keys() >= _HEADINGS]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def points_of(trace: Trace) -> list[Point]:
    return TypeAdapter(list[Point]).validate_python(trace["rows"])
