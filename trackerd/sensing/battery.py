"""Holds the stow while the battery is low, from when the motors can still reach it."""

from trackerd.config import meters
from trackerd.safety.active_faults import Faults
from trackerd.sensing.analog import Analog
from trackerd.storage.state import StateStore

_AFTER_LOAD_S = 3.0  # from a motor's or the pump's sag
_LOW_FOR_S = 25.0
_CHARGED_FOR_S = 300.0
_DEAD_SHARE = 0.4  # of low_v. The Pi would not be running, so it is the wire


class BatteryGuard:
    """Sets and clears `battery_hold` in the state."""

    def __init__(self, analog: Analog, store: StateStore, faults: Faults) -> None:
        self._analog = analog
        self._store = store
        self._faults = faults
        self._crossed_s: float | None = None  # since when it has been past the other threshold
        self.volts: float | None = None

    def read(self, config: meters.Battery | None, unloaded_for_s: float, now_s: float) -> None:
        if config is None:
            self._store.update(battery_hold=False)
            return
        if self.volts is not None and unloaded_for_s < _AFTER_LOAD_S:
            return
        volts = self._read_v(config)
        self.volts = volts
        holding = self._store.state.battery_hold
        # With no reading the stow is not held, or the array would stay stowed for ever.
        crossed = holding if volts is None else _is_past(volts, config, holding=holding)
        if not crossed:
            self._crossed_s = None
        elif self._crossed_s is None:
            self._crossed_s = now_s
        elif now_s - self._crossed_s >= (_CHARGED_FOR_S if holding else _LOW_FOR_S):
            self._store.update(battery_hold=not holding)
            self._crossed_s = None

    def _read_v(self, config: meters.Battery) -> float | None:
        for _ in range(2):  # an ADC that resets reads 0 V once
            input_v = self._analog.volts(config.input)
            if input_v is None:
                return None
            if input_v * config.ratio > _DEAD_SHARE * config.low_v:
                return input_v * config.ratio if self._faults.recover("battery_sensor") else None
        self._faults.report(
            "battery_sensor", "", f"it reads {(input_v or 0) * config.ratio:z.1f} V"
        )
        return None


def _is_past(volts: float, config: meters.Battery, *, holding: bool) -> bool:
    return volts >= config.resume_v if holding else volts < config.low_v
