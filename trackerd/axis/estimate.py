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
        self._drift_deg = 0.0  # how far they have lately been to one side

    def move(self, by_deg: float, doubt_deg: float) -> None:
        """The doubt adds up in full, since a wrong speed errs the same way at every step."""
        self.deg += by_deg
        self.doubt_deg += doubt_deg

    def place(self, deg: float, doubt_deg: float) -> None:
        self.deg = deg
        self.doubt_deg = doubt_deg
        self._drift_deg = 0.0

    def is_far(self, reading_deg: float) -> bool:
        return abs(reading_deg - self.deg) > STEP_DEG + 4 * self.scatter_deg + 3 * self.doubt_deg

    def correct(self, reading_deg: float) -> None:
        gain = self.doubt_deg**2 / (self.doubt_deg**2 + self.scatter_deg**2)
        self.deg += gain * (reading_deg - self.deg)
        self.doubt_deg *= sqrt(1 - gain)

    def has_strayed(self, reading_deg: float) -> bool:
        """Takes in a reading at rest. True if it, or the last few together, are too far out."""
        if self.is_far(reading_deg):
            return True
        surprise_deg = reading_deg - self.deg
        self._drift_deg += (surprise_deg - self._drift_deg) / 2
        if abs(self._drift_deg) > 2 * self.scatter_deg + 0.4:
            return True
        self._note_scatter(surprise_deg, 0.04)
        self.doubt_deg = hypot(self.doubt_deg, 0.05 * self.scatter_deg)
        self.correct(reading_deg)
        return False

    def note_scatter_at_rest(self, scatter_deg: float) -> None:
        """Sway can set in at once, so a much larger scatter is believed at once."""
        self._note_scatter(scatter_deg, 1.0 if scatter_deg > 2 * self.scatter_deg else 0.2)

    def _note_scatter(self, scatter_deg: float, weight: float) -> None:
        variance = self.scatter_deg**2 + (scatter_deg**2 - self.scatter_deg**2) * weight
        self.scatter_deg = max(sqrt(variance), _LEAST_SCATTER_DEG)
