"""What an axis should be doing: what it is told, unless a fault means that it should lie down."""

from trackerd.config.mounts import Axis
from trackerd.faults import Fault
from trackerd.safety.standing import Faults
from trackerd.safety.trials import Trials
from trackerd.sensing.position.locator import Locator
from trackerd.snapshot import Goal, Purpose

LIE_DOWN_AFTER_S = 600


class Intent:
    """Holds the latest order, and knows how long the axis has been in doubt."""

    def __init__(
        self, name: str, axis: Axis, blind_stow: bool, locator: Locator, faults: Faults
    ) -> None:
        self._name = name
        self._axis = axis
        self.may_go_blind = blind_stow
        self._locator = locator
        self._faults = faults
        self._doubted_s: float | None = None
        self.told: Goal | None = None
        self.kept_still = False  # for a calibration or a stop
        self.forget_trials()

    def forget_trials(self) -> None:
        self.trials = Trials(counts_pulses=self._axis.pulses is not None)

    @property
    def carries_on(self) -> bool:
        """With its sensor gone, it can still track by time if it has a switch to home on."""
        return (
            self.may_go_blind
            and bool(self._locator.travel.cutouts_deg)
            and self._faults.has("feedback_lost", self._name)
            and (self._axis.pulses is None or self._axis.current is not None)
        )

    @property
    def is_lost(self) -> bool:
        return self._locator.is_lost and not self.carries_on

    def why_still(self) -> str | None:
        """Why a lost axis cannot even stow."""
        if not self.is_lost:
            return None
        if not self.may_go_blind:
            return "no reading, and mount.blind_stow is off"
        if not (self._locator.placed or self._locator.travel.cutouts_deg):
            return "no reading, no last angle and no cutout, so it stays still"
        return None

    @property
    def is_urgent(self) -> bool:
        return self.told is not None and self.told.purpose is Purpose.STOW

    def goal(self, now_s: float) -> Goal | None:
        lasting = [fault for fault in self._faults.on_axis(self._name) if _lasts(fault)]
        if not (self.is_lost or lasting):
            self._doubted_s = None
            return self.told
        if self._doubted_s is None:
            self._doubted_s = now_s
        told = self.told.purpose if self.told else None
        if self.kept_still or self.why_still():
            return None
        if told is Purpose.STOW:
            return self.told
        if not self.is_lost and (told is Purpose.HOLD or self.trials.thaw_due):
            return self.told
        if now_s - self._doubted_s >= LIE_DOWN_AFTER_S and self._locator.travel.stows_deg:
            return Goal(self.nearest_stow_deg(), Purpose.LIE_DOWN)
        return None if self.is_lost else self.told

    def nearest_stow_deg(self) -> float:
        here_deg = self._locator.angle_deg
        return min(self._locator.travel.stows_deg, key=lambda deg: abs(deg - here_deg))


def _lasts(fault: Fault) -> bool:
    return fault.name == "feedback_jump" or (fault.latched and fault.name != "runaway")
