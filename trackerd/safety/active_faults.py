"""The record of which faults are active, and when each is tried again."""

from collections.abc import Callable, Collection
from math import inf

from trackerd.faults import JAMS, TABLE, Fault, Recovery
from trackerd.storage.events import Log
from trackerd.storage.state import SavedFault, StateStore

BACK_OFF_S = (120, 900, 3600)
_COUNT_EXPIRES_S = 12 * 3600
_LONGEST_CLEARING_S = 900
_RETURNS_WITHIN_S = 3600


class Faults:
    """Raises, retries and ends faults. Those that do not clear themselves survive a restart."""

    def __init__(
        self,
        store: StateStore,
        monotonic_s: Callable[[], float],
        log: Log,
        fitted: Collection[str] = (),
    ) -> None:
        self._store = store
        self._now_s = monotonic_s
        self._log = log
        self._fitted = fitted
        self._by_key: dict[tuple[str, str], Fault] = {}
        self._cause_gone_s: dict[tuple[str, str], float] = {}
        self._returns: dict[tuple[str, str], tuple[int, float]] = {}
        self._failed_s = dict.fromkeys(store.state.strikes, monotonic_s())
        self.active: tuple[Fault, ...] = ()
        for saved in store.state.faults:
            if saved.name in TABLE:
                self._raise(Fault(since_s=monotonic_s(), **vars(saved)))

    @property
    def storm(self) -> bool:
        return self._store.state.wind_hold

    def has(self, name: str, subject: str = "") -> bool:
        return (name, subject) in self._by_key

    def report(
        self,
        name: str,
        subject: str,
        detail: str,
        *,
        latch: bool = False,
        was_deg: float | None = None,
        direction: int = 0,
    ) -> None:
        """Raises a fault. Reporting a passing one again only keeps it active."""
        key = (name, subject)
        now_s = self._now_s()
        recovery = TABLE[name].recovery
        if active := self._by_key.get(key):
            if active.direction != direction:
                direction = 0  # it has jammed both ways
            if recovery is Recovery.PASSING or active.latched:
                self._cause_gone_s.pop(key, None)
                self._put(active._replace(direction=direction, retry_s=inf))
                return
        if recovery is Recovery.RETRIED:
            # Counted for the axis, so that two faults taking turns are bounded too.
            count = self._store.state.strikes.get(subject, 0) + 1
            self._store.update(strikes=self._store.state.strikes | {subject: count})
            self._failed_s[subject] = now_s
            latch = latch or count > len(BACK_OFF_S)
        latched = latch or recovery is Recovery.LATCHED
        self._raise(
            Fault(name, subject, detail, now_s, latched, was_deg=was_deg, direction=direction)
        )

    def report_cause(self, name: str, subject: str, detail: str) -> None:
        """Raises a passing fault again if its cause has changed, since the remedy differs too."""
        active = self._by_key.get((name, subject))
        if active and active.detail != detail:
            self.end(active, "the cause has changed")
        self.report(name, subject, detail)

    def recover(self, name: str, subject: str = "") -> bool:
        """Notes that a passing fault's cause is gone. True once the fault is too."""
        key = (name, subject)
        if key not in self._by_key:
            return True
        now_s = self._now_s()
        returns, cleared_s = self._returns.get(key, (0, -inf))
        if self._by_key[key].since_s - cleared_s > _RETURNS_WITHIN_S:
            returns = 0
        clears_after_s = min(
            TABLE[name].clears_after_s * 2 ** min(returns, 10), _LONGEST_CLEARING_S
        )
        if now_s - self._cause_gone_s.setdefault(key, now_s) < clears_after_s:
            return False
        self._returns[key] = (returns + 1, now_s)
        self.end(self._by_key[key], "cleared")
        return True

    def end(self, fault: Fault, why: str) -> None:
        del self._by_key[fault.name, fault.subject]
        self._cause_gone_s.pop((fault.name, fault.subject), None)
        self._changed()
        self._log.info(f"{why}: {fault.title}", fault=fault.name)

    def clear(self, axis: str | None = None) -> list[Fault]:
        """The operator's reset. A fault whose cause remains comes straight back."""
        ended = [
            fault
            for fault in self.active
            if TABLE[fault.name].recovery is not Recovery.PASSING and axis in (None, fault.subject)
        ]
        for fault in ended:
            self.end(fault, "cleared by the operator")
        self._returns.clear()
        for name in self._store.state.strikes:
            if axis in (None, name):
                self._reset_count(name)
        return ended

    def keep_only_axes(self, names: Collection[str]) -> None:
        for fault in self.active:
            if TABLE[fault.name].recovery is not Recovery.PASSING and fault.subject not in names:
                self.end(fault, "no longer in the config")

    def on_axis(self, axis: str) -> list[Fault]:
        """Those that hold it."""
        return [f for f in self.active if f.subject == axis and TABLE[f.name].holds_axis]

    def holding(self, axis: str) -> list[Fault]:
        """Those that hold it and are not due for a retry."""
        return [fault for fault in self.on_axis(axis) if self._now_s() < fault.retry_s]

    def allow_retry(self, fault: Fault) -> None:
        """Even of a latched one. The fault stays active until the retry has worked."""
        self._put(fault._replace(retry_s=self._now_s()))

    def note_free_travel(self, axis: str, way: int) -> None:
        for fault in self.on_axis(axis):
            if fault.name in JAMS and fault.direction in (0, way):
                self.end(fault, "it moves again")
                self._reset_count(axis)
            elif self._now_s() >= fault.retry_s and not fault.latched:
                self.end(fault, "the retry worked")

    def _put(self, fault: Fault) -> None:
        if self._by_key.get((fault.name, fault.subject)) != fault:
            self._by_key[fault.name, fault.subject] = fault
            self._changed()

    def expire_retry_counts(self) -> None:
        for axis in self._store.state.strikes:
            if not self.on_axis(axis) and self._now_s() - self._failed_s[axis] > _COUNT_EXPIRES_S:
                self._reset_count(axis)

    def _reset_count(self, axis: str) -> None:
        counts = self._store.state.strikes
        self._store.update(strikes={name: counts[name] for name in counts if name != axis})

    def _raise(self, fault: Fault) -> None:
        if TABLE[fault.name].recovery is Recovery.RETRIED and not fault.latched:
            count = min(max(self._store.state.strikes.get(fault.subject, 1), 1), len(BACK_OFF_S))
            fault = fault._replace(retry_s=fault.since_s + BACK_OFF_S[count - 1])
        self._put(fault)
        self._log.error(fault.message(fault.since_s, self._fitted), fault=fault.name)

    def _changed(self) -> None:
        self.active = tuple(self._by_key.values())
        lasting = [
            SavedFault(
                name=fault.name,
                subject=fault.subject,
                detail=fault.detail,
                latched=fault.latched,
                was_deg=fault.was_deg,
                direction=fault.direction,
            )
            for fault in self.active
            if TABLE[fault.name].recovery is not Recovery.PASSING
        ]
        self._store.update(faults=lasting)
