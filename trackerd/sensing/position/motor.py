"""What a motor does when driven: its speed each way, its coast and its backlash, all learnt."""

from math import exp, hypot, sqrt
from typing import NamedTuple

from trackerd.physics.geometry import clamp

_WORST_CASE = 2.5  # standard deviations
_SPEED_SHARES = (0.3, 1.3)  # of the config's, until it has been measured
_LOAD_SHARE = 0.03  # by which load, cold and the battery change the speed from run to run
_KNOWN_SHARE = 0.1


class Learnt(NamedTuple):
    """A value, and its standard deviation."""

    value: float
    doubt: float

    def seeing(self, seen: float, doubt: float, drift: float) -> "Learnt":
        """One step of a Kalman filter. A surprise raises the doubt, so that wear is followed."""
        surprise = seen - self.value
        excess = max(surprise**2 - 4 * (self.doubt**2 + doubt**2), 0.0)
        variance = self.doubt**2 + drift**2 + 0.1 * excess
        gain = variance / (variance + doubt**2)
        return Learnt(self.value + gain * surprise, sqrt(variance * (1 - gain)))


class MotorModel:
    """The motor takes `lag` seconds to reach its speed, and coasts for as long.

    Effort is running time at full speed. From rest to rest it equals the time switched on.
    """

    def __init__(self, nominal_deg_s: float) -> None:
        self.nominal_deg_s = nominal_deg_s
        self.speeds = dict.fromkeys((-1, 1), Learnt(nominal_deg_s, 0.35 * nominal_deg_s))
        self.backlash = Learnt(0.3, 0.9)
        self.lag = Learnt(0.5, 0.25)
        self.way = 0  # its last direction; 0 until it has moved
        self.pace = 0.0  # its share of full speed
        self.effort_s = 0.0  # since it last reversed

    def turn(self, way: int) -> None:
        if way != self.way:
            self.way, self.pace, self.effort_s = way, 0.0, 0.0

    def run(self, step_s: float, *, driven: bool, least_share: float) -> tuple[float, float]:
        """How far the panel moves in the last direction, and the doubt that adds."""
        if not driven and not self.pace:
            return 0.0, 0.0
        steady, lag_s = 1.0 if driven else 0.0, self.lag.value
        settled = (self.pace - steady) * (1 - exp(-step_s / lag_s))
        effort_s, speed = steady * step_s + settled * lag_s, self.speeds[self.way]
        shaft_deg, slack_deg = effort_s * speed.value, self.slack_deg()
        doubt_deg = shaft_deg * max(self.doubt_share(self.way), least_share)
        if self.effort_s * speed.value < (
            unsure_deg := self.backlash.value + 2 * self.backlash.doubt
        ):
            doubt_deg += min(shaft_deg, unsure_deg) * self.backlash.doubt / unsure_deg
        self.effort_s += effort_s
        self.pace = self.pace - settled if driven or self.pace - settled > 0.002 else 0.0
        return max(shaft_deg - slack_deg, 0.0), doubt_deg

    def doubt_share(self, way: int) -> float:
        """Of a distance that it goes unseen."""
        return max(self.speeds[way].doubt / self.speeds[way].value, _LOAD_SHARE)

    def slack_deg(self) -> float:
        """The play that is still to be taken up."""
        return max(self.backlash.value - self.effort_s * self.speeds[self.way].value, 0.0)

    def coast_deg(self) -> float:
        """How much further it would go if it were cut now."""
        if not self.pace:
            return 0.0
        shaft_deg = self.pace * self.lag.value * self.speeds[self.way].value
        return max(shaft_deg - self.slack_deg(), 0.0)

    def time_to_s(self, ahead_deg: float) -> float:
        """How much longer it must be driven, to come to rest that far ahead."""
        return (ahead_deg + self.slack_deg()) / self.speeds[
            self.way
        ].value - self.pace * self.lag.value

    def is_known(self, way: int) -> bool:
        return self.speeds[way].doubt < _KNOWN_SHARE * self.speeds[way].value

    def slowest_deg_s(self, way: int) -> float:
        speed, doubt = self.speeds[way]
        spread = _WORST_CASE * max(doubt, _LOAD_SHARE * speed)
        return max(speed - spread, _SPEED_SHARES[0] * min(speed, self.nominal_deg_s))

    def fastest_deg_s(self, way: int) -> float:
        speed, doubt = self.speeds[way]
        most = max(_SPEED_SHARES[1] * self.nominal_deg_s, (1 + _WORST_CASE * _KNOWN_SHARE) * speed)
        return min(speed + _WORST_CASE * max(doubt, _LOAD_SHARE * speed), most)

    def most_backlash_deg(self) -> float:
        return self.backlash.value + _WORST_CASE * self.backlash.doubt

    def learn_speed(self, way: int, travel_deg: float, doubt_deg: float, effort_s: float) -> None:
        speed = self.speeds[way]
        doubt = hypot(doubt_deg / effort_s, _LOAD_SHARE * speed.value)
        speed = speed.seeing(travel_deg / effort_s, doubt, 0.005 * speed.value)
        self.speeds[way] = speed._replace(value=max(speed.value, 0.08 * self.nominal_deg_s))

    def learn_backlash(
        self, way: int, travel_deg: float, doubt_deg: float, effort_s: float
    ) -> None:
        """From a run that began with a reversal."""
        speed, speed_doubt = self.speeds[way]
        doubt_deg = hypot(doubt_deg, hypot(speed_doubt, _LOAD_SHARE * speed) * effort_s)
        backlash = self.backlash.seeing(speed * effort_s - travel_deg, doubt_deg, 0.02)
        self.backlash = backlash._replace(value=clamp(backlash.value, 0.0, 10.0))

    def learn_lag(self, way: int, coasted_deg: float, doubt_deg: float) -> None:
        """From the coast after a run at full speed."""
        speed = self.speeds[way].value
        lag = self.lag.seeing(coasted_deg / speed, doubt_deg / speed + 0.03, 0.005)
        self.lag = lag._replace(value=clamp(lag.value, 0.05, 3.0))
