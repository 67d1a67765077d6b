"""The messages that wait for one URL: few, in order, and sent at a bounded rate."""

from collections.abc import Iterable
from math import inf

from trackerd.bridge.watch import Message

MOST_WAITING = 30
BURST = 10
REFILL_S = 300  # after a burst, one message in this long
_FIRST_RETRY_S = 5
_LAST_RETRY_S = 300


class Outbox:
    """One URL's queue. Each has its own, so a dead service makes no other repeat or wait."""

    def __init__(self, waiting: Iterable[Message] = ()) -> None:
        self.waiting = list(waiting)[-MOST_WAITING:]
        self._rested_s = -inf  # when the whole burst will have been earned back
        self._retry_s = -inf
        self._pause_s = _FIRST_RETRY_S

    def add(self, message: Message) -> Message | None:
        """Returns the message that was dropped to make room, if any."""
        if sum(each.key == message.key for each in self.waiting) >= 2:
            # It came and went and came again unheard, and only how it stands now is news.
            self.waiting = [each for each in self.waiting if each.key != message.key]
        self.waiting.append(message)
        if len(self.waiting) <= MOST_WAITING:
            return None
        oldest = min(self.waiting, key=self._is_pressing)
        self.waiting.remove(oldest)
        return oldest

    def due(self, now_s: float) -> Message | None:
        if now_s < self._retry_s or self._rested_s - now_s > (BURST - 1) * REFILL_S:
            return None
        return max(self.waiting, key=self._is_pressing, default=None)

    def sent(self, message: Message, now_s: float) -> None:
        self.waiting = [each for each in self.waiting if each is not message]
        self._rested_s = max(self._rested_s, now_s) + REFILL_S
        self._pause_s = _FIRST_RETRY_S

    def failed(self, now_s: float) -> None:
        self._retry_s = now_s + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LAST_RETRY_S)

    def _is_pressing(self, message: Message) -> bool:
        """An urgent message goes first, but never ahead of an older one about the same trouble."""
        return any(each.urgent and each.key == message.key for each in self.waiting)
