"""Keeps the motors waiting while the daemon keeps crashing.

A daemon that crashes within a stall window of each start would never see a stall. A motor's inrush
can do just that, by browning out the Pi.
"""

from trackerd.safety.active_faults import Faults
from trackerd.storage.state import StateStore

_TOLERATED = 5
_STEADY_S = 300.0
_FIRST_WAIT_S = 60.0
_LONGEST_WAIT_S = 3600.0


class RestartGuard:
    """Counts the runs in a row that ended early, and raises `crash_loop`."""

    def __init__(self, store: StateStore, faults: Faults, now_s: float) -> None:
        self._store = store
        self._faults = faults
        self._wait_until_s = now_s
        short_runs = store.state.short_runs
        if (excess := short_runs - _TOLERATED) >= 0:
            self._wait_until_s += min(_FIRST_WAIT_S * 2 ** min(excess, 10), _LONGEST_WAIT_S)
            faults.report("crash_loop", "", f"{short_runs} runs in a row ended early")
        store.update(short_runs=short_runs + 1)  # reset once this run has lasted

    def check(self, now_s: float) -> None:
        if now_s >= self._wait_until_s:
            self._faults.recover("crash_loop")
        if now_s >= self._wait_until_s + _STEADY_S:
            self.reset()

    def reset(self) -> None:
        self._store.update(short_runs=0)
        self._faults.recover("crash_loop")
