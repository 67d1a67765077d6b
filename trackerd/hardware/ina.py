"""The INA219, INA226 and INA228 power monitors.

Each converts without end in its power-on state, on its widest range. Current comes from the shunt
voltage, so nothing is written, and a chip that resets still reads true.
"""

import errno
from typing import NamedTuple

from trackerd.hardware.i2c import Bus

_TEXAS_INSTRUMENTS = 0x5449


class _Register(NamedTuple):
    address: int
    size: int
    shift: int
    step_v: float


class _Layout(NamedTuple):
    shunt: _Register
    bus: _Register
    maker_register: int | None


_LAYOUTS = {
    "ina219": _Layout(_Register(1, 2, 0, 10e-6), _Register(2, 2, 3, 4e-3), None),
    "ina226": _Layout(_Register(1, 2, 0, 2.5e-6), _Register(2, 2, 0, 1.25e-3), 0xFE),
    "ina228": _Layout(_Register(4, 3, 4, 312.5e-9), _Register(5, 3, 4, 195.3125e-6), 0x3E),
}


class PowerMonitor:
    def __init__(self, bus: Bus, model: str, address: int) -> None:
        self._bus = bus
        self._model = model
        self._address = address
        self._layout = _LAYOUTS[model]
        self._identified = False

    def _read(self, register: int, size: int, signed: bool = False) -> int:
        data = self._bus.read_i2c_block_data(self._address, register, size)
        return int.from_bytes(data, "big", signed=signed)

    def bus_and_shunt_v(self) -> tuple[float, float]:
        shunt, bus, maker = self._layout
        if maker is not None and not self._identified:
            if self._read(maker, 2) != _TEXAS_INSTRUMENTS:
                raise OSError(errno.ENODEV, f"the chip there is not an {self._model.upper()}")
            self._identified = True
        return (
            (self._read(bus.address, bus.size) >> bus.shift) * bus.step_v,
            (self._read(shunt.address, shunt.size, signed=True) >> shunt.shift) * shunt.step_v,
        )
