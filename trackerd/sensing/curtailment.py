"""Notices a charge controller that takes less than the array could give.

It does that by letting the voltage rise toward open circuit. The sign is a voltage well over that
of the maximum power point, for the current that flows and the panel's temperature.
"""

from trackerd.config.schema import Config
from trackerd.physics import pv
from trackerd.storage.events import Log

_OVER_SHARE = 1.08
_DIMMEST_W_M2 = 50.0  # the model is not trusted in less
_LOGGED_AFTER_S = 240.0
_LONGEST_GAP_S = 100.0


class Curtailment:
    """Counts its time, and logs each stretch that lasts."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._at_s = 0.0
        self._changed_s = 0.0
        self._logged = False
        self.active = False
        self.total_s = 0.0

    def configure(self, config: Config) -> None:
        self._array = config.array
        self._diode = pv.fit(config.array.module.sheet)
        self._coldest_c = config.site.coldest_c

    def judge(
        self, volts: float | None, amps: float | None, panel_c: float | None, now_s: float
    ) -> None:
        active = (
            volts is not None and amps is not None and self._is_off_its_peak(volts, amps, panel_c)
        )
        if (self.active or active) and now_s - self._at_s <= _LONGEST_GAP_S:
            self.total_s += (now_s - self._at_s) * (1.0 if self.active == active else 0.5)
        if active != self.active:
            self._changed_s = now_s
        self.active = active
        self._at_s = now_s
        if active != self._logged and now_s - self._changed_s >= _LOGGED_AFTER_S:
            self._logged = active
            what = "is limiting the array's power" if active else "no longer limits the power"
            self._log.info(f"curtailment: the charge controller {what}")

    def _is_off_its_peak(self, volts: float, amps: float, panel_c: float | None) -> bool:
        array = self._array
        module = array.module
        module_v = volts / array.modules_in_series
        if module_v < 0.7 * module.v_mp_v:
            return False
        light_w_m2 = max(1000 * amps / array.strings_in_parallel / module.i_mp_a, _DIMMEST_W_M2)
        cell_c = self._coldest_c + 5 if panel_c is None else panel_c  # the colder, the higher
        peak = self._diode.at(light_w_m2, cell_c, module.cells_in_series).maximum_power()
        return module_v > _OVER_SHARE * peak.voltage_v
