"""An axis's angle and its doubt. The motor's model moves it, and readings correct it."""

from math import hypot, sqrt

STEP_DEG = 4.0  # more than wind sways a sound axis
_LEAST_SCATTER_DEG = 0.02


class Estimate:
    """A one-state Kalman filter. Doubts are standard deviations."""

    def __init__(self, deg: float, doubt_deg: float) -> None:
        self.deg = deg
        self.doubt_deg = doubt_deg
        self.scatter_deg = _LEAST_SCATTER_DEG  # of readings at rest: noise and sway together
        self.drift_deg = 0.0  # how far they have lately been to one side

    def move(self, by_deg: float, doubt_deg: float) -> None:
        """The doubt adds up in full, since a wrong speed errs the same way at every step."""
        self.deg += by_deg
        self.doubt_deg += doubt_deg

    def place(self, deg: float, doubt_deg: float) -> None:
        self.deg, self.doubt_deg, self.drift_deg = deg, doubt_deg, 0.0

    def is_far(self, reading_deg: float) -> bool:
        return abs(reading_deg - self.deg) > STEP_DEG + 4 * self.scatter_deg + 3 * self.doubt_deg

    def correct(self, reading_deg: float) -> None:
        gain = self.doubt_deg**2 / (self.doubt_deg**2 + self.scatter_deg**2)
        self.deg += gain * (reading_deg - self.deg)
        self.doubt_deg *= sqrt(1 - gain)

    def correct_at_rest(self, reading_deg: float) -> None:
        surprise_deg = reading_deg - self.deg
        self.drift_deg += (surprise_deg - self.drift_deg) / 2
        if not self.has_drifted:
            self.note_scatter(abs(surprise_deg), 0.04)
        self.doubt_deg = hypot(self.doubt_deg, 0.05 * self.scatter_deg)
        self.correct(reading_deg)

    @property
    def has_drifted(self) -> bool:
        return abs(self.drift_deg) > 2 * self.scatter_deg + 0.4

    def note_scatter(self, scatter_deg: float, weight: float) -> None:
        variance = self.scatter_deg**2 + (scatter_deg**2 - self.scatter_deg**2) * weight
        self.scatter_deg = max(sqrt(variance), _LEAST_SCATTER_DEG)
