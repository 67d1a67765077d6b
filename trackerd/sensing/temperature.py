"""The panel's temperature, from its thermistor."""

from collections.abc import Callable

from trackerd.config import water
from trackerd.faults import PANEL_COOLED_C
from trackerd.physics.thermistor import divider_ohm
from trackerd.safety.active_faults import Faults
from trackerd.sensing.analog import Analog

_PANEL_RANGE_C = (-45.0, 130.0)
_PANEL_STEP_C = 15.0
_PANEL_DRIFT_C_S = 0.01


class Thermometer:
    """Refuses a reading that is open, shorted or has stepped. Says when the panel is too hot."""

    def __init__(self, analog: Analog, faults: Faults, now_s: Callable[[], float]) -> None:
        self._analog = analog
        self._faults = faults
        self._now_s = now_s
        self._good_c: tuple[float, float] | None = None  # and when
        self.panel_c: float | None = None

    def configure(self, cooling: water.Cooling | None) -> None:
        self._cooling = cooling
        self._curve = cooling.thermistor.curve if cooling else None
        self.forget()

    def read(self) -> None:
        cooling = self._cooling
        self.panel_c = None
        if not cooling:
            return
        found = self._thermistor_c(cooling.thermistor, afresh=False)
        if isinstance(found, str):  # an ADC that resets reads 0 V once
            found = self._thermistor_c(cooling.thermistor, afresh=True)
        if isinstance(found, str):
            self._faults.report("thermistor", "", found)
        elif found is not None:
            self._good_c = (found, self._now_s())
            if self._faults.recover("thermistor"):
                self.panel_c = found
            if found >= cooling.too_hot_c:
                detail = f"{found:.1f} °C, where the limit is {cooling.too_hot_c:g} °C"
                self._faults.report("panel_hot", "", detail)
            elif found < cooling.too_hot_c - PANEL_COOLED_C:
                self._faults.recover("panel_hot")

    def _thermistor_c(self, thermistor: water.Thermistor, afresh: bool) -> float | str | None:
        """The temperature, or what is wrong with it."""
        volts = self._analog.ratiometric_volts(thermistor.input, afresh=afresh)
        if volts is None or self._curve is None:
            return None
        low_side = thermistor.position == "low_side"
        if self._analog.at_rail(volts):
            cause = "shorted" if (volts < self._analog.supply_v / 2) == low_side else "open"
            return f"its input is at {volts:.2f} V, so it is {cause}"
        ohm = divider_ohm(volts / self._analog.supply_v, thermistor.series_ohm, low_side)
        temp_c = self._curve.temperature_c(ohm)
        if not _PANEL_RANGE_C[0] < temp_c < _PANEL_RANGE_C[1]:
            return f"it reads {temp_c:.0f} °C, which no panel reaches"
        if self._good_c:
            good_c, good_s = self._good_c
            # The allowance grows, since the real temperature moves on during a long fault.
            allowed_c = _PANEL_STEP_C + min(_PANEL_DRIFT_C_S * (self._now_s() - good_s), 45)
            if abs(temp_c - good_c) > allowed_c:
                return f"it stepped from {good_c:.0f} °C to {temp_c:.0f} °C"
        return temp_c

    def forget(self) -> None:
        """Accepts the next temperature, however far from the last."""
        self._good_c = None
