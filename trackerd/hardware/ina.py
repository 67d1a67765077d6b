"""The INA219, INA226 and INA228 power monitors.

Each converts continuously, on its widest range. It is set to average, since one 1 ms sample behind
a PWM charge controller is either zero or the full current. Current comes from the shunt voltage, so
a chip that resets still reads correctly.
"""

import errno
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from trackerd.config.meters import CHIP_LIMITS_V
from trackerd.hardware.i2c import Bus

_TEXAS_INSTRUMENTS = 0x5449
_FIRST_SAMPLES = 40
_SAMPLE_EVERY_S = 0.0023


class _Register(NamedTuple):
    """A register that holds a voltage."""

    address: int
    size: int
    shift: int
    step_v: float


class _Layout(NamedTuple):
    """One model's registers."""

    shunt: _Register
    bus: _Register
    bus_full_scale_v: float  # of the register, which is more than the chip is rated for
    maker_register: int | None
    settings_register: int
    averaging: int  # the power-on settings, with the most samples in each result


_LAYOUTS = {
    "ina219": _Layout(
        shunt=_Register(1, size=2, shift=0, step_v=10e-6),
        bus=_Register(2, size=2, shift=3, step_v=4e-3),
        bus_full_scale_v=32.0,
        maker_register=None,
        settings_register=0,
        averaging=0x3FFF,  # 128, over 68 ms
    ),
    "ina226": _Layout(
        shunt=_Register(1, size=2, shift=0, step_v=2.5e-6),
        bus=_Register(2, size=2, shift=0, step_v=1.25e-3),
        bus_full_scale_v=40.96,
        maker_register=0xFE,
        settings_register=0,
        averaging=0x4F27,  # 1,024, over 2.3 s
    ),
    "ina228": _Layout(
        shunt=_Register(4, size=3, shift=4, step_v=312.5e-9),
        bus=_Register(5, size=3, shift=4, step_v=195.3125e-6),
        bus_full_scale_v=102.4,
        maker_register=0x3E,
        settings_register=1,
        averaging=0xFB6F,  # 1,024, over 3.2 s
    ),
}


class PowerMonitor:
    """One chip."""

    def __init__(self, bus: Bus, model: str, address: int, sleep: Callable[[float], None]) -> None:
        self._bus = bus
        self._model = model
        self._address = address
        self._sleep = sleep
        self._layout = _LAYOUTS[model]

    def bus_and_shunt_v(self) -> tuple[float, float]:
        layout = self._layout
        if self._read(layout.settings_register, 2) == layout.averaging:
            return self._result_v()
        # The chip has just started or been reset, and does not average yet.
        if layout.maker_register and self._read(layout.maker_register, 2) != _TEXAS_INSTRUMENTS:
            raise OSError(errno.ENODEV, f"the chip there is not an {self._model.upper()}")
        samples = []
        for _ in range(_FIRST_SAMPLES):
            samples.append(self._result_v())
            self._sleep(_SAMPLE_EVERY_S)
        settings = list(layout.averaging.to_bytes(2))
        self._bus.write_i2c_block_data(self._address, layout.settings_register, settings)
        return fmean(each[0] for each in samples), fmean(each[1] for each in samples)

    def is_at_full_scale(self, bus_v: float, shunt_v: float) -> bool:
        """The chip clips a reading at full scale, and sets no flag."""
        _, most_shunt_v = CHIP_LIMITS_V[self._model]
        return max(bus_v / self._layout.bus_full_scale_v, abs(shunt_v) / most_shunt_v) > 0.999

    def _read(self, register: int, size: int, signed: bool = False) -> int:
        data = self._bus.read_i2c_block_data(self._address, register, size)
        return int.from_bytes(data, "big", signed=signed)

    def _result_v(self) -> tuple[float, float]:
        shunt, bus = self._layout.shunt, self._layout.bus
        return (
            (self._read(bus.address, bus.size) >> bus.shift) * bus.step_v,
            (self._read(shunt.address, shunt.size, signed=True) >> shunt.shift) * shunt.step_v,
        )
