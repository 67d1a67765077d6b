"""The record of which faults stand, and when each is tried again."""

from collections.abc import Callable, Collection
from math import inf

from trackerd.faults import TABLE, Fault, Recovery
from trackerd.storage.events import Log
from trackerd.storage.state import Keeper, SavedFault

BACK_OFF_S = (120, 900, 3600)
_STORM_SHARE = 0.25  # of the back-off
_FORGIVEN_S = 12 * 3600
_LONGEST_CALM_S = 900
_RELAPSE_S = 3600


class Faults:
    """Raises, retries and lifts faults. Those that do not clear themselves survive a restart."""

    def __init__(self, keeper: Keeper, monotonic_s: Callable[[], float], log: Log) -> None:
        self._keeper = keeper
        state = keeper.state
        self._now_s = monotonic_s
        self._log = log
        self._active: dict[tuple[str, str], Fault] = {}
        self._calm_since_s: dict[tuple[str, str], float] = {}
        self._relapses: dict[tuple[str, str], tuple[int, float]] = {}
        self._struck_s = dict.fromkeys(state.strikes, monotonic_s())
        self.storm = state.wind_hold
        self.standing: tuple[Fault, ...] = ()
        self.held_axes: set[str] = set()
        for saved in state.faults:
            if saved.name in TABLE:
                self._raise(saved.name, saved.subject, saved.detail, saved.latched, saved.was_deg)

    def has(self, name: str, subject: str = "") -> bool:
        return (name, subject) in self._active

    def report(
        self,
        name: str,
        subject: str,
        detail: str,
        *,
        latch: bool = False,
        was_deg: float | None = None,
    ) -> None:
        """Raises a fault. Reporting a passing one again only keeps it standing."""
        key, now_s, recovery = (name, subject), self._now_s(), TABLE[name].recovery
        if key in self._active and (recovery is Recovery.PASSING or self._active[key].latched):
            self._calm_since_s.pop(key, None)
            return
        if recovery is Recovery.RETRIED:
            # Counted for the axis, so that two faults taking turns are bounded too.
            strikes = self._keeper.state.strikes.get(subject, 0) + 1
            self._keeper.update(strikes=self._keeper.state.strikes | {subject: strikes})
            self._struck_s[subject] = now_s
            latch = latch or strikes > len(BACK_OFF_S)
        self._raise(name, subject, detail, latch or recovery is Recovery.LATCHED, was_deg)

    def recover(self, name: str, subject: str = "") -> bool:
        """Notes that a passing fault's cause is gone. True once the fault is too."""
        key = (name, subject)
        if key not in self._active:
            return True
        now_s = self._now_s()
        relapses, cleared_s = self._relapses.get(key, (0, -inf))
        if self._active[key].since_s - cleared_s > _RELAPSE_S:
            relapses = 0
        calm_s = min(TABLE[name].calm_s * 2 ** min(relapses, 10), _LONGEST_CALM_S)
        if now_s - self._calm_since_s.setdefault(key, now_s) < calm_s:
            return False
        self._relapses[key] = (relapses + 1, now_s)
        self.lift(self._active[key], "cleared")
        return True

    def lift(self, fault: Fault, why: str) -> None:
        del self._active[fault.name, fault.subject]
        self._calm_since_s.pop((fault.name, fault.subject), None)
        self._changed()
        self._log.info(f"{why}: {fault.title}", fault=fault.name)

    def clear(self, axis: str | None = None) -> list[Fault]:
        """The operator's reset. A fault whose cause remains comes straight back."""
        lifted = [
            fault
            for fault in self.standing
            if TABLE[fault.name].recovery is not Recovery.PASSING and axis in (None, fault.subject)
        ]
        for fault in lifted:
            self.lift(fault, "cleared by the operator")
        self._relapses.clear()
        strikes = self._keeper.state.strikes
        self._keeper.update(strikes={n: strikes[n] for n in strikes if axis not in (None, n)})
        return lifted

    def keep_only_axes(self, names: Collection[str]) -> None:
        for fault in self.standing:
            if TABLE[fault.name].recovery is not Recovery.PASSING and fault.subject not in names:
                self.lift(fault, "no longer in the config")

    def hurry_retries(self) -> None:
        """A storm cannot wait for a back-off."""
        for fault in self.standing:
            if fault.retry_s < inf and fault.was_deg is None:
                self.lift(fault, "trying again at once, to stow")

    def forgive(self) -> None:
        for axis in self._keeper.state.strikes:
            if axis not in self.held_axes and self._now_s() - self._struck_s[axis] > _FORGIVEN_S:
                self._keeper.update(
                    strikes={a: n for a, n in self._keeper.state.strikes.items() if a != axis}
                )

    def _raise(
        self, name: str, subject: str, detail: str, latched: bool, was_deg: float | None
    ) -> None:
        now_s, retry_s = self._now_s(), inf
        if TABLE[name].recovery is Recovery.RETRIED and not latched:
            strikes = min(max(self._keeper.state.strikes.get(subject, 1), 1), len(BACK_OFF_S))
            retry_s = now_s + BACK_OFF_S[strikes - 1] * (_STORM_SHARE if self.storm else 1)
        fault = Fault(name, subject, detail, now_s, latched, retry_s, was_deg)
        self._active[name, subject] = fault
        self._changed()
        self._log.error(fault.message(now_s), fault=name)

    def _changed(self) -> None:
        self.standing = tuple(self._active.values())
        self.held_axes = {f.subject for f in self.standing if TABLE[f.name].holds_axis}
        lasting = [
            SavedFault(fault.name, fault.subject, fault.detail, fault.latched, fault.was_deg)
            for fault in self.standing
            if TABLE[fault.name].recovery is not Recovery.PASSING
        ]
        self._keeper.update(faults=lasting)
