"""The operator's hold on the axes, which may be timed, and which lasts through a restart."""

from collections.abc import Collection
from math import inf

from trackerd.control.authority import Hold
from trackerd.sensing.clock import Clock
from trackerd.service.timer import Timer
from trackerd.storage.state import StateStore


class ManualHold:
    """Starts, releases and times out the hold."""

    def __init__(self, store: StateStore, clock: Clock, axes: Collection[str]) -> None:
        self._store = store
        self._clock = clock
        self.timer = Timer()
        if (angles_deg := store.state.manual_deg) is not None:
            store.update(manual_deg={name: angles_deg[name] for name in angles_deg if name in axes})

    def take(self, hold: Hold, now_s: float, for_s: float = inf) -> None:
        self.timer.set(now_s + for_s)
        self._store.update(
            manual_deg=dict(hold.angles_deg),
            manual_purpose=hold.purpose,
            manual_source=hold.source,
            manual_until_unix_s=self._clock.unix_s() + for_s if for_s < inf else None,
        )

    def release(self) -> None:
        self.timer.clear()
        self._store.update(
            manual_deg=None, manual_purpose="pose", manual_source=None, manual_until_unix_s=None
        )

    def active(self, now_s: float) -> Hold | None:
        until_unix_s = self._store.state.manual_until_unix_s
        # After a restart, its end can be timed only once the clock is trusted.
        if until_unix_s is not None and not self.timer.is_set and self._clock.time.trusted:
            self.timer.set(now_s + until_unix_s - self._clock.unix_s())
        if self.timer.is_due(now_s):
            self.release()
        state = self._store.state
        if state.manual_deg is None:
            return None
        return Hold(state.manual_deg, state.manual_purpose, state.manual_source)
