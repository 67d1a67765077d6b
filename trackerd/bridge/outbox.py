"""The messages that wait for one URL, and when each may be tried."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from trackerd.bridge.alert_policy import Message
from trackerd.bridge.sending import Result

_BURST = 10
_REFILL_S = 300  # after a burst, one message in this long
_FIRST_RETRY_S = 5
_LAST_RETRY_S = 300
_LAST_URGENT_RETRY_S = 60
_MOST_COPIES = 2
_MOST_URGENT_COPIES = 3


@dataclass
class _Limits:
    """The rate limit and the back-off. Urgent messages have their own, so none waits for others."""

    longest_pause_s: float
    most_copies: int
    pause_s: float = 0.0
    retry_s: float = -inf
    refilled_s: float = -inf  # when a whole burst will be allowed again

    def allows_more(self, now_s: float) -> bool:
        return self.refilled_s - now_s <= (_BURST - 1) * _REFILL_S

    def record(self, result: Result, now_s: float) -> None:
        if result.may_have_arrived or not result.problem:
            self.refilled_s = max(self.refilled_s, now_s) + _REFILL_S
        if not result.problem:
            self.pause_s = 0.0
        elif result.may_have_arrived:
            self.pause_s = self.longest_pause_s
        else:
            self.pause_s = min(max(2 * self.pause_s, _FIRST_RETRY_S), self.longest_pause_s)
        self.retry_s = now_s + self.pause_s


class Outbox:
    """One URL's queue, with one message for each trouble.

    A new message is tried at once, and those that have failed take turns, so none blocks another.
    """

    def __init__(self, waiting: Iterable[Message] = ()) -> None:
        self.waiting: dict[str, Message] = {}
        self._failed_keys: set[str] = set()
        self._ordinary = _Limits(_LAST_RETRY_S, _MOST_COPIES)
        self._urgent = _Limits(_LAST_URGENT_RETRY_S, _MOST_URGENT_COPIES)
        for message in waiting:
            self.add(message)

    def add(self, message: Message) -> None:
        """It replaces and quotes an older message with its key, which could else arrive later."""
        if older := self.waiting.pop(message.key, None):
            quoted = f"An earlier message may not have reached you. {older.title}. {older.body}"
            message = message._replace(earlier=quoted)
        self.waiting[message.key] = message
        self._failed_keys.discard(message.key)

    def due(self, now_s: float, *, urgent: bool) -> Message | None:
        limits = self._urgent if urgent else self._ordinary
        messages = [each for each in self.waiting.values() if each.urgent == urgent]
        ready = [each for each in messages if each.key not in self._failed_keys]
        if now_s >= limits.retry_s:
            ready += messages
        return ready[0] if ready and limits.allows_more(now_s) else None

    def record(self, message: Message, result: Result, now_s: float) -> None:
        """A message that certainly did not arrive waits for as long as it takes."""
        limits = self._urgent if message.urgent else self._ordinary
        limits.record(result, now_s)
        if self.waiting.get(message.key) is not message:
            return  # it was replaced while it was on its way
        del self.waiting[message.key]
        copies = message.copies + 1 if result.may_have_arrived else message.copies
        if result.problem and copies < limits.most_copies:
            self.waiting[message.key] = message._replace(copies=copies)
            self._failed_keys.add(message.key)
