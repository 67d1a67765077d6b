"""An axis's angle and its uncertainty. The motor's model moves it, and readings correct it."""

from math import hypot, sqrt

STEP_DEG = 4.0  # more than wind sways a sound axis
_LEAST_SCATTER_DEG = 0.02


class Estimate:
    """A one-state Kalman filter. Uncertainties are standard deviations."""

    def __init__(self, deg: float, uncertainty_deg: float) -> None:
        self.deg = deg
        self.uncertainty_deg = uncertainty_deg
        self.scatter_deg = _LEAST_SCATTER_DEG  # of readings at rest: noise and sway together
        self._drift_deg = 0.0  # how far they have lately been to one side

    def move(self, by_deg: float, uncertainty_deg: float) -> None:
        """The uncertainty adds up in full, since a wrong speed errs the same way at every step."""
        self.deg += by_deg
        self.uncertainty_deg += uncertainty_deg

    def place(self, deg: float, uncertainty_deg: float) -> None:
        self.deg = deg
        self.uncertainty_deg = uncertainty_deg
        self._drift_deg = 0.0

    def is_far(self, reading_deg: float) -> bool:
        return (
            abs(reading_deg - self.deg) > STEP_DEG + 4 * self.scatter_deg + 3 * self.uncertainty_deg
        )

    def correct(self, reading_deg: float) -> None:
        gain = self.uncertainty_deg**2 / (self.uncertainty_deg**2 + self.scatter_deg**2)
        self.deg += gain * (reading_deg - self.deg)
        self.uncertainty_deg *= sqrt(1 - gain)

    def has_strayed(self, reading_deg: float) -> bool:
        """Takes in a reading at rest. True if it, or the last few together, are too far out."""
        if self.is_far(reading_deg):
            return True
        error_deg = reading_deg - self.deg
        self._drift_deg += (error_deg - self._drift_deg) / 2
        if abs(self._drift_deg) > 2 * self.scatter_deg + 0.4:
            return True
        self._note_scatter(error_deg, 0.04)
        self.uncertainty_deg = hypot(self.uncertainty_deg, 0.05 * self.scatter_deg)
        self.correct(reading_deg)
        return False

    def note_scatter_at_rest(self, scatter_deg: float) -> None:
        """Sway can set in at once, so a much larger scatter is taken in full."""
        self._note_scatter(scatter_deg, 1.0 if scatter_deg > 2 * self.scatter_deg else 0.2)

    def _note_scatter(self, scatter_deg: float, weight: float) -> None:
        variance = self.scatter_deg**2 + (scatter_deg**2 - self.scatter_deg**2) * weight
        self.scatter_deg = max(sqrt(variance), _LEAST_SCATTER_DEG)
