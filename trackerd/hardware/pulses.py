"""Counts a reed's closures from the kernel's line events. They wait in its queue, with their
times, so no thread has to watch the pin."""

from collections.abc import Callable
from math import inf
from typing import Protocol

from trackerd.errors import TrackerError
from trackerd.hardware import header

QUEUE_EVENTS = 1024  # the most that the kernel allows; it then drops the oldest
_SHORTEST_MEAN_S = 1.5

Edge = tuple[float, bool, int]  # its monotonic time, whether the contact closed, and its number


class Line(Protocol):
    """A pulled-up input."""

    def edges(self) -> list[Edge]:
        """Those since the last call. It never waits."""

    def close(self) -> None: ...


class KernelLine:
    """Through libgpiod. The kernel's own debounce counts in ticks of up to 10 ms, so it is off."""

    def __init__(self, chip: int | str, pin: int) -> None:
        path = f"/dev/gpiochip{header.chip_number(chip)}"
        try:
            import gpiod
            from gpiod import line
        except ImportError:
            raise TrackerError("A pulse input needs gpiod 2. Run install.sh again.") from None
        settings = gpiod.LineSettings(
            direction=line.Direction.INPUT, edge_detection=line.Edge.BOTH, bias=line.Bias.PULL_UP
        )
        self._falling = gpiod.EdgeEvent.Type.FALLING_EDGE
        try:
            self._request = gpiod.request_lines(
                path, {pin: settings}, consumer="trackerd", event_buffer_size=QUEUE_EVENTS
            )
        except (OSError, ValueError) as error:
            raise header.cannot_claim(pin, error) from None

    def edges(self) -> list[Edge]:
        found: list[Edge] = []
        # Bounded, as a pin that picks up interference may never stop giving edges.
        while len(found) < 2 * QUEUE_EVENTS and self._request.wait_edge_events(0):
            found += [
                (event.timestamp_ns / 1e9, event.event_type == self._falling, event.line_seqno)
                for event in self._request.read_edge_events(QUEUE_EVENTS)
            ]
        return found

    def close(self) -> None:
        self._request.release()


class PulseCounter:
    """A closure counts once the contact has been open for `debounce_s` in all since the last.

    Adding up the open time means that too fast a rate reads low by half, and never as nothing.
    """

    def __init__(self, line: Line, debounce_s: float, monotonic_s: Callable[[], float]) -> None:
        self._debounce_s = debounce_s
        self._line = line
        self._now_s = monotonic_s
        self._edge: Edge = (-inf, False, 0)
        self._open_s = 0.0
        self._count = 0
        self._closure_s = 0.0
        self._rated = (0, 0.0, monotonic_s())  # count, last closure and time, at the last rate
        self._turning = False

    def set_debounce(self, debounce_s: float) -> None:
        self._debounce_s = debounce_s

    def count(self) -> int:
        """The closures since the start."""
        edges = self._line.edges()
        if not edges:
            return self._count
        dropped = (edges[-1][2] - self._edge[2]) % 2**32 - len(edges)
        closures = self._closures_in(edges)
        self._count += closures + round(closures * max(dropped, 0) / len(edges))
        return self._count

    def rate_hz(self) -> float:
        """The mean since the last call. It goes by the stamps, so a slow rate is exact too."""
        count = self.count()
        now_s = self._now_s()
        before, closure_s, rated_s = self._rated
        span_s = self._closure_s - closure_s if self._turning else now_s - rated_s
        self._rated = (count, self._closure_s, now_s)
        self._turning = count > before
        # Or two closures, one on each side of a call, would read as a gale.
        return (count - before) / max(span_s, _SHORTEST_MEAN_S)

    def close(self) -> None:
        self._line.close()

    def _closures_in(self, edges: list[Edge]) -> int:
        closures = 0
        since_s, was_closed, _ = self._edge
        for at_s, closed, _ in edges:
            if not was_closed:
                self._open_s += at_s - since_s
            elif at_s - since_s >= self._debounce_s:
                self._open_s = 0.0  # the bounce of that closure is over
            if closed and self._open_s >= self._debounce_s:
                closures += 1
                self._open_s = 0.0
                self._closure_s = at_s
            since_s, was_closed = at_s, closed
        self._edge = edges[-1]
        return closures
