"""The I2C bus."""

import fcntl
from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from smbus2 import SMBus, i2c_msg

from trackerd.errors import TrackerError

_I2C_TIMEOUT = 0x0702  # an ioctl, in units of 10 ms


class Bus(Protocol):
    """The part of smbus2.SMBus that the drivers use."""

    def i2c_rdwr(self, *messages: i2c_msg) -> None: ...

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]: ...

    def write_i2c_block_data(self, address: int, register: int, data: Sequence[int], /) -> None: ...

    def close(self) -> None: ...


def open_bus(number: int) -> Bus:
    try:
        bus = SMBus(number)
    except FileNotFoundError:
        raise TrackerError(
            f"There is no /dev/i2c-{number}. Run `sudo raspi-config nonint do_i2c 0` and reboot. "
            "If this is not a Raspberry Pi, use `trackerd run --simulate`."
        ) from None
    except OSError as error:
        raise TrackerError(
            f"Cannot open /dev/i2c-{number}: {error.strerror}. Join the i2c group, or use sudo."
        ) from None
    # By default a stuck bus blocks for a second, and a motor would run on unwatched.
    with suppress(OSError, TypeError):
        fcntl.ioctl(bus.fd, _I2C_TIMEOUT, 10)  # type: ignore[arg-type]
    return bus
