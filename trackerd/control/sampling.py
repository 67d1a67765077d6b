"""When the sensors are read: just before the jobs, and less often at night."""

from math import inf

from trackerd.config.schema import Config
from trackerd.control.parts import Parts
from trackerd.service.timer import Timer
from trackerd.snapshot import Mode

_DAY_S = 15.0
_NIGHT_S = 60.0
_FAULT_S = 5.0
_IDLE_AXES_S = 20.0  # so every other sample by day
_AHEAD_OF_JOBS_S = 0.25


class Sampler:
    """Reads the sensors and the idle axes."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._idle_axes = Timer(at_once=True)
        self.timer = Timer(at_once=True)
        self.sampled_s = -inf
        self.axes_read_s = -inf

    def request_full_sample(self) -> None:
        """Has the next sample read what it would sometimes skip."""
        self._parts.sensors.analog.read_supply()
        self._idle_axes.set_at_once()

    def sample(self, config: Config, now_s: float) -> None:
        parts = self._parts
        if parts.faults.active or parts.gate.order.stows or self._idle_axes.is_due(now_s):
            self.axes_read_s = now_s
            self._idle_axes.set(now_s + _IDLE_AXES_S)
            parts.axes.read_idle()
        parts.sensors.sample()
        parts.sensors.battery.read(config.battery, parts.gate.unloaded_for_s(), now_s)
        parts.sprinkler.note_sample(now_s)
        every_s = min(self._usual_interval_s(), config.log.interval_s)
        # The jobs run at whole multiples of the trusted time.
        phase_s = (parts.clock.unix_s() + _AHEAD_OF_JOBS_S) % every_s
        self.sampled_s = now_s
        self.timer.set(parts.host.monotonic_s() + every_s - phase_s + 0.001)

    def _usual_interval_s(self) -> float:
        if self._parts.faults.active:
            return _FAULT_S
        return _NIGHT_S if self._parts.gate.order_for(Mode.NIGHT, Mode.SNOW) else _DAY_S
