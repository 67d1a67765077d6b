"""The ADS1115s' inputs, and the supply that the sensors on them share."""

import errno
from collections.abc import Callable, Mapping
from math import inf

from trackerd.config import schema
from trackerd.config.axis_checks import RAIL_MARGIN_V
from trackerd.config.position import Input
from trackerd.hardware.ads1115 import Adc
from trackerd.safety.active_faults import Faults

_ADC_REST_S = 1.0  # a failing read can take 100 ms, so it is not tried for every channel
_SUPPLY_EVERY_S = 25.0  # and whenever a reading is unexpected
_SUPPLY_RANGE = (0.75, 1.25)


class Analog:
    """Gives an input's volts, or None and a fault."""

    def __init__(
        self,
        config: schema.Analog,
        adcs: Mapping[int, Adc],
        faults: Faults,
        now_s: Callable[[], float],
    ) -> None:
        self._now_s = now_s
        self._adcs = adcs
        self._faults = faults
        self._adc_names = {address: f"{address:#x}" for address in adcs}
        self._adc_rest_s = dict.fromkeys(adcs, -inf)
        self._scale: float | None = 1.0
        self._supply_read_s = -inf
        self._supply_input = config.supply_input
        self.supply_v = config.supply_v

    def volts(self, source: Input) -> float | None:
        address = source.address
        if self._now_s() < self._adc_rest_s[address]:
            return None
        adc = self._adcs[address]
        try:
            try:
                volts = adc.volts(source.channel)
            except OSError as error:
                if error.errno == errno.ETIMEDOUT:
                    raise
                volts = adc.volts(source.channel)  # motor noise costs the odd transfer
        except OSError as error:
            self._adc_rest_s[address] = self._now_s() + _ADC_REST_S
            self._faults.report("adc_lost", self._adc_names[address], str(error.strerror))
            return None
        return volts if self._faults.recover("adc_lost", self._adc_names[address]) else None

    def ratiometric_volts(self, source: Input, *, afresh: bool = False) -> float | None:
        """What the input would read if the supply were exactly `analog.supply_v`."""
        if afresh or not self._scale or self._now_s() - self._supply_read_s > _SUPPLY_EVERY_S:
            self.read_supply()
        volts = self.volts(source)
        return None if volts is None or self._scale is None else volts * self._scale

    def at_rail(self, volts: float) -> bool:
        return not RAIL_MARGIN_V < volts < self.supply_v - RAIL_MARGIN_V

    def read_supply(self) -> None:
        source = self._supply_input
        self._supply_read_s = self._now_s()
        if source is None:
            return
        for _ in range(2):
            volts = self.volts(source)
            self._scale = None
            if volts is None:
                return
            if _SUPPLY_RANGE[0] < volts / self.supply_v < _SUPPLY_RANGE[1]:
                if self._faults.recover("supply_lost"):
                    self._scale = self.supply_v / volts
                return
        self._faults.report("supply_lost", "", f"{volts:.2f} V, expected {self.supply_v:g} V")
