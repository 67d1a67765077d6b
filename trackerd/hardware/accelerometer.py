"""The MPU-6050 and the ADXL345. Both power up asleep, and then read zeros with no bus error."""

import errno
from struct import unpack
from typing import NamedTuple

from trackerd.hardware.i2c import Bus
from trackerd.physics.geometry import Vector


class _Chip(NamedTuple):
    """One model's registers."""

    id_register: int
    ids: tuple[int, ...]
    setup: dict[int, int]
    data_register: int
    layout: str
    counts_per_g: int


_CHIPS = {
    "mpu6050": _Chip(
        id_register=0x75,
        ids=(0x68, 0x70, 0x72, 0x98),  # its own, and its clones'
        setup={0x6B: 1, 0x1C: 0, 0x1A: 6},  # awake, ±2 g, a 5 Hz filter
        data_register=0x3B,
        layout=">3h",
        counts_per_g=16384,
    ),
    "adxl345": _Chip(
        id_register=0x00,
        ids=(0xE5,),
        setup={0x31: 8, 0x2C: 8, 0x2D: 8},  # ±2 g, 25 readings a second, measuring
        data_register=0x32,
        layout="<3h",
        counts_per_g=256,
    ),
}


class Accelerometer:
    """Wakes the chip at first, and again after a brown-out or a bus error."""

    def __init__(self, bus: Bus, model: str, address: int) -> None:
        self._bus = bus
        self._model = model
        self._address = address
        self._awake = False

    def read_g(self) -> Vector:
        """Raises OSError. It gives zeros for some 40 ms after waking."""
        chip, was_awake = _CHIPS[self._model], self._awake
        self._awake = False
        if not was_awake:
            self._wake(chip)
        data = self._bus.read_i2c_block_data(self._address, chip.data_register, 6)
        if was_awake and not any(data):
            self._wake(chip)
        self._awake = True
        x, y, z = unpack(chip.layout, bytes(data))
        return x / chip.counts_per_g, y / chip.counts_per_g, z / chip.counts_per_g

    def _wake(self, chip: _Chip) -> None:
        if self._bus.read_i2c_block_data(self._address, chip.id_register, 1)[0] not in chip.ids:
            raise OSError(errno.ENODEV, f"the chip there is not an {self._model.upper()}")
        for register, value in chip.setup.items():
            self._bus.write_i2c_block_data(self._address, register, [value])
