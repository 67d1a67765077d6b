"""A potentiometer's wiper, on a long cable beside the motor's."""

from collections.abc import Callable
from math import sin, tau
from random import Random

from trackerd.config.position import Potentiometer
from trackerd.physics.geometry import clamp, interpolate
from trackerd.sim.chips import open_input_v
from trackerd.sim.flaws import AxisFlaws
from trackerd.sim.mechanics import SimAxis

JUMP_DEG = 25.0


class Wiper:
    """Gives the volts of one conversion."""

    def __init__(
        self,
        axis: SimAxis,
        config: Potentiometer,
        supply_v: float,
        flaws: AxisFlaws,
        mains_hz: float,
        random: Random,
        now_s: Callable[[], float],
    ) -> None:
        self._axis = axis
        self._mains_hz = mains_hz
        self._random = random
        self._now_s = now_s
        self.flaws = flaws
        self.driven_offset_deg = 0.0  # what motor current in a shared ground adds to the reading
        # With no calibration in the config, there is still a potentiometer to be found.
        points = config.calibration or ()
        self._track_deg = [p.deg for p in points] or [axis.config.min_deg, axis.config.max_deg]
        self._track_shares = [p.volts / supply_v for p in points] or [0.17, 0.81]

    def volts(self, supply_v: float) -> float:
        flaws = self.flaws
        random = self._random
        volts = self._true_v(supply_v)
        if flaws.dropout_share and self._axis.commanded and random.random() < flaws.dropout_share:
            volts *= random.random()
        if flaws.hum_v:
            volts += flaws.hum_v * sin(tau * self._mains_hz * self._now_s())
        return volts + random.gauss(0, flaws.noise_v) if flaws.noise_v else volts

    def _true_v(self, supply_v: float) -> float:
        axis = self._axis
        angle_deg = axis.angle_deg
        if "feedback_lost" in axis.trouble:
            return open_input_v(self.flaws.pull_down_ohm)
        for low_deg, high_deg in self.flaws.dead_spots_deg:
            if low_deg <= angle_deg <= high_deg:
                return open_input_v(self.flaws.pull_down_ohm)
        if axis.commanded:
            angle_deg += self.driven_offset_deg
        if "feedback_jump" in axis.trouble:
            angle_deg += JUMP_DEG
        share = interpolate(angle_deg, self._track_deg, self._track_shares)
        return clamp(share, 0.0, 1.0) * supply_v
