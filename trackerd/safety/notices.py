"""Warnings that the owner must be alerted to, such as a protection that is not working."""

from typing import NamedTuple


class Notice(NamedTuple):
    """A warning with a key. The bridge alerts once when a key appears, and once when it goes."""

    key: str  # the same for as long as the trouble lasts, though the words may change
    title: str  # what is wrong, such as "the anemometer has given no pulse for a day"
    advice: str  # what follows from that and what to do, in whole sentences
    urgent: bool = False  # sent with the service's high priority

    @property
    def message(self) -> str:
        return f"{self.title}. {self.advice}"

    def to_json(self) -> dict[str, str | bool]:
        return {
            "key": self.key,
            "title": self.title,
            "message": self.message,
            "urgent": self.urgent,
        }
