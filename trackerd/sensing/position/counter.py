"""Travel from counted pulses. One channel has no direction, so that is the motor's last."""

from trackerd.hardware.pulses import PulseCounter
from trackerd.safety.switches import Motor


class Counter:
    """Counts on through each coast."""

    problem = "its motor runs, but no pulse comes"
    least_signal = 0.5

    def __init__(self, pulses: PulseCounter, motor: Motor, count_deg: float | None) -> None:
        self._pulses = pulses
        self._motor = motor
        self._seen = pulses.count()
        self._net = 0
        self._taken = 0
        self.count_deg = count_deg
        self.noise_deg = (count_deg or 0.0) / 3

    def take_deg(self) -> float:
        """The travel since the last call."""
        self._catch_up()
        counts = self._net - self._taken
        self._taken = self._net
        return counts * (self.count_deg or 0.0)

    def signal(self) -> tuple[float, ...] | None:
        self._catch_up()
        return (self._net,)

    def _catch_up(self) -> None:
        count = self._pulses.count()
        self._net += (count - self._seen) * (self._motor.last_direction or 1)
        self._seen = count
