"""An angle from counted pulses. One channel has no direction, so that is the motor's last."""

from trackerd.hardware.pulses import PulseCounter
from trackerd.safety.switches import Motor
from trackerd.sensing.position.source import Miss


class Counter:
    """Counts from wherever it was last placed, and on through each coast."""

    def __init__(self, pulses: PulseCounter, motor: Motor, count_deg: float | None) -> None:
        self._pulses = pulses
        self._motor = motor
        self._seen = pulses.count()
        self._net = 0
        self._origin_deg = 0.0
        self.count_deg = count_deg
        self.deaf = False  # the motor is known to have turned with no pulse
        self.problem = "its motor runs, but no pulse comes"
        self.noise_deg = (count_deg or 0.0) / 3
        self.least_signal = 0.5

    def place(self, angle_deg: float) -> None:
        self._catch_up()
        self._origin_deg = angle_deg - self._net * (self.count_deg or 0.0)

    def read_deg(self, expected_deg: float | None, within_deg: float) -> float | Miss:
        self._catch_up()
        if self.count_deg is None:
            return Miss.UNREAD
        return Miss.SILENT if self.deaf else self._origin_deg + self._net * self.count_deg

    def signal(self) -> tuple[float, ...] | None:
        self._catch_up()
        return (self._net,)

    def _catch_up(self) -> None:
        count = self._pulses.count()
        if count != self._seen:
            self._net += (count - self._seen) * self._motor.last_direction
            self._seen, self.deaf = count, False
