"""When a part of the control loop next needs a turn."""

from math import inf


class Timer:
    """Off, or set for a monotonic time. The loop sleeps until the earliest `due_s`."""

    __slots__ = ("due_s",)

    def __init__(self, *, at_once: bool = False) -> None:
        self.due_s = -inf if at_once else inf

    @property
    def is_set(self) -> bool:
        return self.due_s < inf

    def is_due(self, now_s: float) -> bool:
        return now_s >= self.due_s

    def set(self, at_s: float) -> None:
        self.due_s = at_s

    def set_at_once(self) -> None:
        self.due_s = -inf

    def clear(self) -> None:
        self.due_s = inf
