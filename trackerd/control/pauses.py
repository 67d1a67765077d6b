"""Trial pauses: spraying is skipped at random moments, so that the log shows what it gains."""

from math import inf
from random import Random

from trackerd import cooling
from trackerd.config.schema import Config

_SPACING_SPREAD = 0.7  # the spraying between two pauses is up to this share over or under its mean
_PULSES_AVERAGED = 20


class TrialPauses:
    """Chooses the pulses that give way to a pause, and counts the time in pauses.

    The report compares the chosen pulses with all the others, so each pulse must have the same
    chance. That is why a pulse counts for the average time between pulses, and not for its own.
    """

    def __init__(self) -> None:
        self._spacing: float | None = None  # until the next pause, as a share of the mean
        self._sprayed_s = 0.0  # the time that the pulses since the last pause count for
        self._period_s: float | None = None
        self._pulse_s = -inf
        self._start_s = 0.0
        self._earlier_s = 0.0  # in the pauses before the latest
        self.end_s = 0.0

    def total_s(self, now_s: float) -> float:
        return self._earlier_s + min(now_s, self.end_s) - self._start_s

    def is_due(self, config: Config, panel_c: float) -> bool:
        if self._spacing is None or not config.cooling or not cooling.may_pause(config, panel_c):
            return False
        share = config.cooling.trial_share
        return self._sprayed_s >= self._spacing * cooling.TRIAL_PAUSE_S * (1 - share) / share

    def note_pulse(self, config: Config, panel_c: float, now_s: float, unix_s: float) -> None:
        if not config.cooling or not cooling.may_pause(config, panel_c):
            return
        if self._spacing is None:
            # Seeded from the moment and the reading, so that a simulation can be repeated.
            random = Random(f"{unix_s} {panel_c}")
            self._spacing = random.uniform(1 - _SPACING_SPREAD, 1 + _SPACING_SPREAD)
        if self._period_s is None:
            self._period_s = config.cooling.spray_s + config.cooling.pause_s
        elif self._sprayed_s:
            since_s = min(now_s - self._pulse_s, cooling.TRIAL_PAUSE_S)
            self._period_s += (since_s - self._period_s) / _PULSES_AVERAGED
        self._pulse_s = now_s
        self._sprayed_s += self._period_s

    def begin(self, now_s: float) -> None:
        self._earlier_s = self.total_s(now_s)
        self._start_s = now_s
        self.end_s = now_s + cooling.TRIAL_PAUSE_S
        self._spacing = None
        self._sprayed_s = 0.0

    def end(self, now_s: float) -> None:
        self.end_s = min(self.end_s, now_s)

    def watch(self, config: Config, panel_c: float | None, now_s: float) -> None:
        """Ends a pause early if the panel has become too hot for it."""
        if now_s < self.end_s and panel_c is not None and not cooling.may_pause(config, panel_c):
            self.end(now_s)
