"""What a motor does when driven: its speed each way, its coast and its backlash, all learnt."""

from math import exp, hypot, sqrt
from typing import NamedTuple

from trackerd.config.mounts import Axis
from trackerd.physics.geometry import clamp
from trackerd.storage.state import SavedAxis

_WORST_CASE = 2.5  # standard deviations
_SPEED_SHARES = (0.3, 1.3)  # of the config's, until it has been measured
_LOAD_SHARE = 0.03  # by which load, cold and the battery change the speed from run to run
_KNOWN_SHARE = 0.1
_DRIFT_SHARES = (0.7, 1.33)  # by which a speed may change unseen, as in a frost or a flat battery
_TIMED_UNCERTAINTY_SHARE = 0.05


class Learnt(NamedTuple):
    """A value, and its uncertainty as a standard deviation."""

    value: float
    uncertainty: float

    def updated(self, seen: float, uncertainty: float, drift: float) -> "Learnt":
        """One step of a Kalman filter. A large error raises the uncertainty, to follow wear."""
        error = seen - self.value
        excess = max(error**2 - 4 * (self.uncertainty**2 + uncertainty**2), 0.0)
        variance = self.uncertainty**2 + drift**2 + 0.1 * excess
        gain = variance / (variance + uncertainty**2)
        return Learnt(self.value + gain * error, sqrt(variance * (1 - gain)))


class Step(NamedTuple):
    """What the model makes of a short time, in the motor's last direction."""

    by_deg: float
    uncertainty_deg: float
    effort_s: float
    lag_uncertainty_deg: float  # from rest to rest a wrong lag cancels, but on the way it shows


class MotorModel:
    """The motor takes `lag` seconds to reach its speed, and coasts for as long.

    Effort is running time at full speed. From rest to rest it equals the time switched on.
    """

    def __init__(self, nominal_deg_s: float) -> None:
        self.nominal_deg_s = nominal_deg_s
        self.speeds = dict.fromkeys((-1, 1), Learnt(nominal_deg_s, 0.35 * nominal_deg_s))
        self.backlash = Learnt(0.3, 0.9)
        self.lag = Learnt(0.5, 0.25)
        self._calibrated: dict[int, Learnt] = {}  # the speeds in a `timed` config
        self.way = 0  # its last direction; 0 until it has moved
        self.speed_share = 0.0  # its share of full speed
        self.effort_s = 0.0  # since it last reversed

    @classmethod
    def restored(cls, saved: SavedAxis, axis: Axis, stroke_deg: float) -> "MotorModel":
        model = cls(axis.speed_deg_s)
        if timed := axis.timed:
            model._calibrate(stroke_deg, {1: timed.increase_s, -1: timed.decrease_s})
        model._restore(saved)
        return model

    def _calibrate(self, stroke_deg: float, runs_s: dict[int, float | None]) -> None:
        self.backlash = Learnt(0.5, 0.3)  # nothing measures it, and it cancels on the way back
        for way, run_s in runs_s.items():
            if run_s:
                speed_deg_s = stroke_deg / run_s
                self.speeds[way] = Learnt(speed_deg_s, _TIMED_UNCERTAINTY_SHARE * speed_deg_s)
                self._calibrated[way] = self.speeds[way]

    def _restore(self, saved: SavedAxis) -> None:
        for way, (speed, uncertainty) in saved.speeds_deg_s.items():
            if way in self.speeds and speed > 0:
                self.speeds[way] = Learnt(speed, uncertainty)
        if saved.backlash_deg and saved.lag_s and saved.lag_s[0] > 0:
            self.backlash = Learnt(*saved.backlash_deg)
            self.lag = Learnt(*saved.lag_s)

    def turn(self, way: int) -> None:
        if way != self.way:
            self.way = way
            self.speed_share = 0.0
            self.effort_s = 0.0

    def advance(self, driven_s: float, coasted_s: float, *, least_share: float) -> Step:
        """`least_share` is the least uncertainty to add, as a share of the travel."""
        share_before = self.speed_share
        effort_before_s = self.effort_s
        by_deg = 0.0
        uncertainty_deg = 0.0
        for step_s, driven in ((driven_s, True), (coasted_s, False)):
            if step_s > 1e-6:
                more_deg, more_uncertainty_deg = self._run(
                    step_s, driven=driven, least_share=least_share
                )
                by_deg += more_deg
                uncertainty_deg += more_uncertainty_deg
        lag_uncertainty_deg = (
            abs(self.speed_share - share_before)
            * self.speeds[self.way].value
            * self.lag.uncertainty
        )
        return Step(by_deg, uncertainty_deg, self.effort_s - effort_before_s, lag_uncertainty_deg)

    def _run(self, step_s: float, *, driven: bool, least_share: float) -> tuple[float, float]:
        """How far the panel moves in the last direction, and the uncertainty that adds."""
        if not driven and not self.speed_share:
            return 0.0, 0.0
        steady = 1.0 if driven else 0.0
        lag_s = self.lag.value
        settled = (self.speed_share - steady) * (1 - exp(-step_s / lag_s))
        effort_s = steady * step_s + settled * lag_s
        speed = self.speeds[self.way]
        shaft_deg = effort_s * speed.value
        slack_deg = self.slack_deg()
        uncertainty_deg = shaft_deg * max(self.uncertainty_share(self.way), least_share)
        unsure_deg = self.backlash.value + 2 * self.backlash.uncertainty
        if self.effort_s * speed.value < unsure_deg:
            uncertainty_deg += min(shaft_deg, unsure_deg) * self.backlash.uncertainty / unsure_deg
        self.effort_s += effort_s
        self.speed_share = (
            self.speed_share - settled if driven or self.speed_share - settled > 0.002 else 0.0
        )
        return max(shaft_deg - slack_deg, 0.0), uncertainty_deg

    def uncertainty_share(self, way: int) -> float:
        """Of a distance that it goes unseen."""
        return max(self.speeds[way].uncertainty / self.speeds[way].value, _LOAD_SHARE)

    def slack_deg(self) -> float:
        """The play that is still to be taken up."""
        return max(self.backlash.value - self.effort_s * self.speeds[self.way].value, 0.0)

    def coast_deg(self) -> float:
        """How much further it would go if it were cut now."""
        if not self.speed_share:
            return 0.0
        shaft_deg = self.speed_share * self.lag.value * self.speeds[self.way].value
        return max(shaft_deg - self.slack_deg(), 0.0)

    def full_coast_deg(self) -> float:
        return self.lag.value * self.speeds[self.way or 1].value

    def time_to_s(self, ahead_deg: float) -> float:
        """How much longer it must be driven, to come to rest that far ahead."""
        effort_s = (ahead_deg + self.slack_deg()) / self.speeds[self.way].value
        return effort_s - self.speed_share * self.lag.value

    def is_known(self, way: int) -> bool:
        return self.speeds[way].uncertainty < _KNOWN_SHARE * self.speeds[way].value

    def is_measured(self, way: int) -> bool:
        """By a sensor, and not only by the calibration."""
        speed = self.speeds[way]
        calibrated = self._calibrated.get(way)
        is_calibrated = (
            calibrated is not None and speed.uncertainty >= 0.99 * calibrated.uncertainty
        )
        return self.is_known(way) and not is_calibrated

    def slowest_ever_deg_s(self, way: int) -> float:
        """What the range allows for. A speed learnt in unusual conditions must not narrow it."""
        speeds = [self.slowest_deg_s(way)]
        if way in self._calibrated:
            speeds.append(
                self._calibrated[way].value * (1 - _WORST_CASE * _TIMED_UNCERTAINTY_SHARE)
            )
        return _DRIFT_SHARES[0] * min(speeds)

    def fastest_ever_deg_s(self, way: int) -> float:
        speeds = [self.fastest_deg_s(way)]
        if way in self._calibrated:
            speeds.append(
                self._calibrated[way].value * (1 + _WORST_CASE * _TIMED_UNCERTAINTY_SHARE)
            )
        return _DRIFT_SHARES[1] * max(speeds)

    def slowest_deg_s(self, way: int) -> float:
        speed, uncertainty = self.speeds[way]
        spread = _WORST_CASE * max(uncertainty, _LOAD_SHARE * speed)
        return max(speed - spread, _SPEED_SHARES[0] * min(speed, self.nominal_deg_s))

    def fastest_deg_s(self, way: int) -> float:
        speed, uncertainty = self.speeds[way]
        most = max(_SPEED_SHARES[1] * self.nominal_deg_s, (1 + _WORST_CASE * _KNOWN_SHARE) * speed)
        return min(speed + _WORST_CASE * max(uncertainty, _LOAD_SHARE * speed), most)

    def most_backlash_deg(self) -> float:
        return self.backlash.value + _WORST_CASE * self.backlash.uncertainty

    def learn_speed(
        self, way: int, travel_deg: float, uncertainty_deg: float, effort_s: float
    ) -> None:
        speed = self.speeds[way]
        uncertainty = hypot(uncertainty_deg / effort_s, _LOAD_SHARE * speed.value)
        speed = speed.updated(travel_deg / effort_s, uncertainty, 0.005 * speed.value)
        self.speeds[way] = speed._replace(value=max(speed.value, 0.08 * self.nominal_deg_s))

    def learn_backlash(
        self, way: int, travel_deg: float, uncertainty_deg: float, effort_s: float
    ) -> None:
        """From a run that began with a reversal."""
        speed, speed_uncertainty = self.speeds[way]
        uncertainty_deg = hypot(
            uncertainty_deg, hypot(speed_uncertainty, _LOAD_SHARE * speed) * effort_s
        )
        backlash = self.backlash.updated(speed * effort_s - travel_deg, uncertainty_deg, 0.02)
        self.backlash = backlash._replace(value=clamp(backlash.value, 0.0, 10.0))

    def learn_lag(self, way: int, coasted_deg: float, uncertainty_deg: float) -> None:
        """From the coast after a run at full speed."""
        speed = self.speeds[way].value
        lag = self.lag.updated(coasted_deg / speed, uncertainty_deg / speed + 0.03, 0.005)
        self.lag = lag._replace(value=clamp(lag.value, 0.05, 3.0))
