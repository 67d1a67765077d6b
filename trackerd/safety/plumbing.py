"""The pump and its valve. The pump never runs against a shut valve."""

from collections.abc import Callable, Mapping

from trackerd.config.water import Cooling
from trackerd.hardware.gpio import Output
from trackerd.safety.switches import Switch

_RUN_DOWN_S = 0.5  # the pump's, before the valve shuts
_SPARE_S = 3.0  # a valve that no pump start follows shuts again


class Plumbing:
    """Behind the gate, which says whether water is allowed."""

    def __init__(
        self, cooling: Cooling | None, outputs: Mapping[int, Output], now_s: Callable[[], float]
    ) -> None:
        pump, valve = (cooling.pump, cooling.valve) if cooling else (None, None)
        self._now_s = now_s
        self._pump_output = outputs[pump.pin] if pump else None
        self._valve_output = outputs[valve.pin] if valve else None
        self.configure(cooling)
        self.pump = Switch(now_s)
        self.valve = Switch(now_s)

    def configure(self, cooling: Cooling | None) -> None:
        self.lead_s = cooling.valve.lead_s if cooling and cooling.valve else 0.0

    @property
    def has_pump(self) -> bool:
        return self._pump_output is not None

    def start(self, for_s: float) -> float:
        """Returns 0, or how long to wait for the valve and ask again."""
        valve = self.valve
        now_s = self._now_s()
        if self._valve_output:
            if not valve.is_on:
                valve.on(self._valve_output, self.lead_s + _SPARE_S)
            wait_s = valve.since_s + self.lead_s - self._now_s()
            valve.set_deadline(now_s + (wait_s + _SPARE_S if wait_s > 0 else for_s + _RUN_DOWN_S))
            if wait_s > 0:
                return wait_s
        if self._pump_output:
            self.pump.on(self._pump_output, for_s)
        return 0.0

    def enforce(self, now_s: float, allowed: Callable[[], bool]) -> float:
        """Returns the next deadline."""
        pump = self.pump
        valve = self.valve
        if pump.is_on and (now_s >= pump.deadline_s or not allowed()):
            pump.off()
        if valve.is_on and not pump.is_on:
            if pump.since_s > valve.since_s:  # it has run, and stopped
                valve.set_deadline(pump.since_s + _RUN_DOWN_S)
            elif not allowed():
                valve.off()
            if now_s >= valve.deadline_s:
                valve.off()
        return min(pump.deadline_s, valve.deadline_s)
