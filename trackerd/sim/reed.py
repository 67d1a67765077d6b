"""A reed contact on a kernel line: its bounce, and the queue in which its edges wait."""

from collections import deque
from collections.abc import Callable
from random import Random

from trackerd.hardware.pulses import QUEUE_EVENTS, Edge
from trackerd.sim.mechanics import SimAxis

_BLIP_S = 0.0002
_USUAL_COUNTS = 900


class Reed:
    """`catch_up` has whatever turns it say what has happened since the last read."""

    def __init__(self, bounces_s: tuple[float, ...], catch_up: Callable[[], None]) -> None:
        self.bounces_s = bounces_s  # after each closing and opening, it flicks back at these times
        self._catch_up = catch_up
        self._queue: deque[Edge] = deque(maxlen=QUEUE_EVENTS)
        self._number = 0
        self._turns = 0.0

    def turn(self, turns: float, from_s: float, to_s: float) -> None:
        """Steadily, with one closure a turn, and closed for half of it."""
        if turns <= 0:
            return
        start = self._turns
        turn_s = (to_s - from_s) / turns
        for half in range(int(2 * start) + 1, int(2 * (start + turns)) + 1):
            at_s = from_s + (half / 2 - start) * turn_s
            closed = half % 2 == 1
            self.edge(at_s, closed)
            for after_s in self.bounces_s:
                if after_s + _BLIP_S < turn_s / 2:
                    self.edge(at_s + after_s, not closed)
                    self.edge(at_s + after_s + _BLIP_S, closed)
        self._turns = (start + turns) % 1

    def edge(self, at_s: float, closed: bool) -> None:
        self._number += 1
        self._queue.append((at_s, closed, self._number))

    def edges(self) -> list[Edge]:
        self._catch_up()
        return [self._queue.popleft() for _ in range(len(self._queue))]

    def open(self) -> "Reed":
        """A new request starts with an empty queue."""
        self.edges()
        self._number = 0
        return self

    def close(self) -> None:
        pass


class ShaftReed(Reed):
    """An actuator's own: a magnet on its shaft, which now and then passes unseen."""

    def __init__(
        self,
        axis: SimAxis,
        missed_share: float,
        bounces_s: tuple[float, ...],
        random: Random,
        now_s: Callable[[], float],
    ) -> None:
        super().__init__(bounces_s, self._follow_shaft)
        counts = (axis.config.pulses and axis.config.pulses.counts) or _USUAL_COUNTS
        self._turns_per_deg = counts / axis.config.cutouts.stroke_deg
        self._axis = axis
        self._missed_share = missed_share
        self._random = random
        self._now_s = now_s
        self._followed = (now_s(), 0.0)

    def _follow_shaft(self) -> None:
        self._axis.advance()
        since_s, before_deg = self._followed
        now_s = self._now_s()
        self._followed = (now_s, self._axis.turned_deg)
        turns = (self._axis.turned_deg - before_deg) * self._turns_per_deg
        if turns and "feedback_lost" not in self._axis.trouble:
            closures = int(self._turns + turns + 0.5) - int(self._turns + 0.5)
            missed = sum(self._random.random() < self._missed_share for _ in range(closures))
            if missed >= turns:  # the magnet has passed all the same
                self._turns = (self._turns + turns) % 1
            self.turn(turns - missed, since_s, now_s)
