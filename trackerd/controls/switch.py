"""The service switch. It stops the array at once, and lets it start again only after a delay."""

from enum import Enum, auto
from math import inf

from trackerd.hardware.gpio import Contact
from trackerd.service.timer import Timer
from trackerd.storage.state import StateStore

RESTART_DELAY_S = 5.0
_BRIEF_S = 1.0  # nobody moves a frame in less; it is bounce, or a spike on the wire


class Phase(Enum):
    """The switch's states."""

    RUNNING = auto()
    OPEN = auto()
    RESTARTING = auto()  # closed again, for less than the delay


class ServiceSwitch:
    """Keeps `in_service` in the state, as the switch may be closed while the Pi is off."""

    def __init__(self, contact: Contact | None, store: StateStore, now_s: float) -> None:
        self._contact = contact
        self._store = store
        self.phase = Phase.OPEN if store.state.in_service else Phase.RUNNING
        self.opened_s = now_s
        self.restarts_s = inf
        self.timer = Timer()

    def poll(self, now_s: float) -> bool:
        """True at the end of a service in which the frame may have been moved by hand."""
        if self._contact and not self._contact.is_active:
            self._see_open(now_s)
        elif self.phase is Phase.OPEN:
            self.phase = Phase.RESTARTING
            self.restarts_s = now_s + RESTART_DELAY_S
            self.timer.set(self.restarts_s)
        elif self.phase is Phase.RESTARTING and now_s >= self.restarts_s:
            self.phase = Phase.RUNNING
            self.timer.clear()
            was_long = self._store.state.in_service
            self._store.update(in_service=False)
            return was_long
        return False

    def _see_open(self, now_s: float) -> None:
        if self.phase is Phase.RUNNING:
            self.opened_s = now_s
        self.phase = Phase.OPEN
        if now_s < self.opened_s + _BRIEF_S:
            self.timer.set(self.opened_s + _BRIEF_S)
        else:
            self.timer.clear()
            self._store.update(in_service=True)
