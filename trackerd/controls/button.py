"""One push button, on a wire that may bounce, pick up spikes, or be shorted by water."""

from enum import Enum, auto

from trackerd.hardware.gpio import Contact

_STEADY_S = 0.09


class _Phase(Enum):
    LOCKED = auto()  # it must be seen to be released before it counts again
    RELEASED = auto()
    CLOSING = auto()
    HELD = auto()


class Button:
    """A press counts once every reading has shown it for a while. It ends at one open reading."""

    def __init__(self, contact: Contact, longest_s: float, now_s: float) -> None:
        self._contact = contact
        self._longest_s = longest_s  # a button that is held for longer is taken to be stuck
        self._phase = _Phase.LOCKED
        self._since_s = now_s
        self.is_closed = False

    @property
    def is_held(self) -> bool:
        return self._phase is _Phase.HELD

    @property
    def is_in_use(self) -> bool:
        return self._phase in (_Phase.CLOSING, _Phase.HELD)

    def lock(self, now_s: float) -> None:
        self._enter(_Phase.LOCKED, now_s)

    def poll(self, now_s: float) -> float:
        """Returns how long the press was, if one has just ended. Otherwise it returns 0."""
        was_closed = self.is_closed
        self.is_closed = self._contact.is_active
        for_s = now_s - self._since_s
        if self._phase is _Phase.LOCKED:
            if self.is_closed or was_closed:
                self.lock(now_s)
            elif for_s >= _STEADY_S:
                self._enter(_Phase.RELEASED, now_s)
        elif self._phase is _Phase.RELEASED:
            if self.is_closed:
                self._enter(_Phase.CLOSING, now_s)
        elif self._phase is _Phase.CLOSING:
            if not self.is_closed:
                self._enter(_Phase.RELEASED, now_s)
            elif for_s >= _STEADY_S:
                self._phase = _Phase.HELD
        elif for_s > self._longest_s:
            self.lock(now_s)
        elif not self.is_closed:
            self.lock(now_s)
            return for_s
        return 0.0

    def _enter(self, phase: _Phase, now_s: float) -> None:
        self._phase = phase
        self._since_s = now_s
