"""The MPU-6050 and the ADXL345. Both power up asleep, and then read zeros with no bus error."""

import errno
from struct import unpack
from typing import NamedTuple

from trackerd.hardware.i2c import Bus
from trackerd.physics.geometry import Vector


class _Chip(NamedTuple):
    """One model's registers."""

    id_register: int
    setups: dict[int, dict[int, int]]  # for each ID, the registers to write
    data_register: int
    layout: str
    counts_per_g: int


_MPU_SETUP = {0x6B: 1, 0x1C: 0, 0x1A: 6}  # awake, ±2 g, a 5 Hz filter
# Clones such as the MPU-6500 and the ICM-20689 filter the accelerometer by a register of its own.
_CLONE_SETUP = _MPU_SETUP | {0x1D: 6}
_CHIPS = {
    "mpu6050": _Chip(
        id_register=0x75,
        setups={0x68: _MPU_SETUP, 0x70: _CLONE_SETUP, 0x72: _CLONE_SETUP, 0x98: _CLONE_SETUP},
        data_register=0x3B,
        layout=">3h",
        counts_per_g=16384,
    ),
    "adxl345": _Chip(
        id_register=0x00,
        setups={0xE5: {0x31: 8, 0x2C: 8, 0x2D: 8}},  # ±2 g, 25 readings a second, measuring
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
        chip = _CHIPS[self._model]
        was_awake = self._awake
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
        identity = self._bus.read_i2c_block_data(self._address, chip.id_register, 1)[0]
        if identity not in chip.setups:
            raise OSError(errno.ENODEV, f"the chip there is not an {self._model.upper()}")
        for register, value in chip.setups[identity].items():
            self._bus.write_i2c_block_data(self._address, register, [value])
