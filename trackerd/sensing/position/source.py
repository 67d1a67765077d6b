"""What every position sensor gives."""

from enum import Enum, auto
from typing import Protocol


class Miss(Enum):
    """Why there is no angle."""

    OPEN = auto()  # the wiper is off its track, perhaps only here
    SILENT = auto()  # the sensor gives nothing
    UNREAD = auto()  # another fault says why: its ADC, its supply or its calibration


class Source(Protocol):
    """A potentiometer, an inclinometer or a count of pulses."""

    problem: str  # for the last miss
    noise_deg: float
    least_signal: float  # a smaller change in `signal` may be noise

    def signal(self) -> tuple[float, ...] | None:
        """The raw volts, g or counts, for calibration."""


class AngleSource(Source, Protocol):
    """A potentiometer or an inclinometer."""

    accuracy_deg: float  # what calibration and drift can add to its noise

    def read_deg(self, expected_deg: float | None, within_deg: float) -> float | Miss:
        """A reading further than `within_deg` from what was expected is worth taking again."""
