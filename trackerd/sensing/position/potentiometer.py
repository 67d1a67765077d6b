"""A potentiometer's wiper, read once if it is quiet and four times if it is not."""

from trackerd.config.axis_checks import OPEN_WIPER_V, RAIL_MARGIN_V
from trackerd.config.mounts import Axis
from trackerd.config.position import Potentiometer
from trackerd.physics.geometry import interpolate
from trackerd.sensing.analog import Analog
from trackerd.sensing.position.source import Miss

_FLOATS_UNDER_V = 0.65  # an open input with no pull-down rests near 0.55 V
_FAR_OUTSIDE_DEG = 8.0
_QUIET_DEG = 0.1
_BURST_EVERY = 16  # so that a quiet wiper's noise is measured too
_UPPER_THREE_SPAN = 1.33  # of four normal samples, in standard deviations


class Wiper:
    """Four conversions in a row span about one cycle of the mains, so most hum cancels."""

    def __init__(self, axis: Axis, config: Potentiometer, calibrated: bool, analog: Analog) -> None:
        self._input = config.input
        self._analog = analog
        points = sorted((config.calibration or ()) if calibrated else (), key=lambda p: p.volts)
        self._volts = [p.volts for p in points]
        self._degs = [p.deg for p in points]
        self._travel_deg = min([axis.min_deg, *self._degs]), max([axis.max_deg, *self._degs])
        self._deg_per_v = 100.0
        if points:
            span_v = self._volts[-1] - self._volts[0]
            self._deg_per_v = abs(self._degs[-1] - self._degs[0]) / span_v
        self._reads = 0
        self._bursts = 0
        self._noise_v = 0.0
        self.volts: float | None = None
        self.problem = ""
        self.noise_deg = 0.0
        self.least_signal = 0.003
        self.accuracy_deg = 2.0

    def read_deg(self, expected_deg: float | None, within_deg: float) -> float | Miss:
        self.volts = None
        volts = self._analog.ratiometric_volts(self._input)
        if volts is None:
            return Miss.UNREAD
        self._reads += 1
        is_unexpected = (
            expected_deg is None
            or not self._degs
            or abs(self._deg(volts) - expected_deg) > within_deg
        )
        if is_unexpected:
            self._analog.read_supply()
        if is_unexpected or self.noise_deg > _QUIET_DEG or self._reads % _BURST_EVERY == 0:
            volts = self._burst(volts)
        if volts is None:
            return Miss.UNREAD
        if self._is_open(volts):
            self.problem = f"the wiper is at {volts:.2f} V"
            return Miss.OPEN
        self.volts = volts
        return self._deg(volts) if self._degs else Miss.UNREAD

    def signal(self) -> tuple[float, ...] | None:
        """Whatever the calibration says, since it may be the thing that is wrong."""
        first = self._analog.ratiometric_volts(self._input)
        volts = None if first is None else self._burst(first)
        self.volts = volts
        if volts is None or self._analog.at_rail(volts):
            self.problem = "the potentiometer cannot be read"
            return None
        return (volts,)

    def _deg(self, volts: float) -> float:
        return interpolate(volts, self._volts, self._degs)

    def _burst(self, first_v: float) -> float | None:
        samples_v = [first_v]
        for _ in range(3):
            if (volts := self._analog.ratiometric_volts(self._input)) is None:
                return None
            samples_v.append(volts)
        # A wiper that lifts, or an ADC that resets, reads low. So the upper middle is trusted.
        samples_v.sort()
        self._note_noise((samples_v[3] - samples_v[1]) / _UPPER_THREE_SPAN)
        kept = [v for v in samples_v if abs(v - samples_v[2]) <= 5 * self._noise_v + 0.005]
        return sum(kept) / len(kept)

    def _note_noise(self, noise_v: float) -> None:
        self._bursts += 1
        noise_v = min(noise_v, 3 * self._noise_v + RAIL_MARGIN_V)
        self._noise_v += (noise_v - self._noise_v) / min(self._bursts, 100)
        self.noise_deg = self._noise_v * self._deg_per_v
        self.least_signal = max(0.003, 2 * self._noise_v)

    def _is_open(self, volts: float) -> bool:
        if self._analog.at_rail(volts):
            return True
        if volts >= _FLOATS_UNDER_V or not self._degs:
            return volts < OPEN_WIPER_V
        angle_deg = self._deg(volts)
        low, high = self._travel_deg
        outside_deg = max(low - angle_deg, angle_deg - high)
        return outside_deg > (1.0 if volts < OPEN_WIPER_V else _FAR_OUTSIDE_DEG)
