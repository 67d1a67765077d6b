"""Decides what the owner is told: one message when a trouble has lasted, one when it is over."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

Status = dict[str, Any]

_GONE_S = 60  # longer than a restart or an upgrade takes
_SETTLED_S = 30  # a trouble that is back within this never ended


class Message(NamedTuple):
    """One alert, or the message that its trouble is over."""

    key: str  # the same for a trouble and for its end
    title: str
    body: str
    urgent: bool = False
    earlier: str = ""  # the undelivered message that this one replaced
    copies: int = 0  # how many may have arrived already


class _Trouble(NamedTuple):
    """Something wrong at this moment, and how long it must last to be told."""

    message: Message
    after_s: float
    age_s: float = 0


@dataclass
class _Period:
    """When a trouble was first and last seen."""

    first_s: float
    last_s: float


class AlertPolicy:
    """Turns a run of statuses into messages. `told` is all that must survive a restart."""

    def __init__(self, after_s: float, told: dict[str, str], now_s: float) -> None:
        self._after_s = after_s
        self.told = told  # the title of each trouble that the owner has heard of
        self._periods = {key: _Period(now_s, now_s) for key in told}

    def update(self, status: Status, now_s: float) -> list[Message]:
        messages = []
        for message, after_s, age_s in self._troubles(status):
            period = self._periods.setdefault(message.key, _Period(now_s - age_s, now_s))
            period.last_s = now_s
            if message.key not in self.told and now_s - period.first_s >= after_s:
                self.told[message.key] = message.title
                messages.append(message)
        for key, period in list(self._periods.items()):
            if not status["running"] and key in self.told:
                period.last_s = now_s  # with no daemon, nothing is known to be over
            elif now_s - period.last_s >= min(self._after_s, _SETTLED_S):
                del self._periods[key]
                if title := self.told.pop(key, None):
                    messages.append(_over(key, title, status))
        return messages

    def _troubles(self, status: Status) -> Iterator[_Trouble]:
        if not status["running"]:
            body = (
                "The array is not controlled, and will not stow in wind. Log in, read "
                "`systemctl status trackerd` and `trackerd check`, then run "
                "`sudo systemctl restart trackerd`."
            )
            message = Message("gone", "the daemon is not running", body, urgent=True)
            yield _Trouble(message, min(self._after_s, _GONE_S))
            return
        if why := status.get("unstowed"):
            body = (
                f"{why[0].upper()}{why[1:].rstrip('.')}. See `trackerd status`. If you cannot "
                "fix the cause remotely, secure the array by hand while that is safe."
            )
            yield _Trouble(Message("unstowed", "the array is NOT STOWED", body, urgent=True), 0)
        for fault in status["faults"]:
            key = f"{fault['name']} {fault['subject']}"
            title = fault["message"].partition(": ")[0]
            message = Message(key, title, fault["message"], urgent=fault["name"] == "runaway")
            yield _Trouble(message, 0 if fault["latched"] else self._after_s, fault["age_s"])
        for notice in status.get("notices", ()):
            key = f"notice {notice['key']}"
            yield _Trouble(Message(key, notice["title"], notice["message"], notice["urgent"]), 0)


def _over(key: str, title: str, status: Status) -> Message:
    needs_more = status["faults"] or status.get("unstowed") or status.get("notices")
    advice = "See `trackerd status` for the rest." if needs_more else "There is nothing to do."
    return Message(
        key,
        f"over: {title}",
        f"This problem has ended. The status is now {status['verdict']}. {advice}",
    )
