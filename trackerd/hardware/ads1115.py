"""The ADS1115, through Adafruit's driver, in single-shot mode and with a bounded wait."""

import errno
from collections.abc import Callable
from typing import Any

from adafruit_ads1x15.ads1115 import ADS1115
from smbus2 import i2c_msg

from trackerd.hardware.i2c import Bus

_RATE_HZ = 250
_CONVERSION_S = 1.1 / _RATE_HZ
_MOST_POLLS = 10
_SINGLE_ENDED = 4  # the multiplexer's setting for A0 against ground


class _Adapter:
    """Gives an SMBus the methods of CircuitPython's I2C. Only the control loop uses it."""

    def __init__(self, bus: Bus, sleep: Callable[[float], None]) -> None:
        self._bus = bus
        self._sleep = sleep
        self._writes: dict[bytes, i2c_msg] = {}
        self._reply: i2c_msg | None = None
        self._polls = 0

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None:
        pass

    def _message(self, address: int, data: bytes) -> i2c_msg:
        # The driver sends the same few messages for ever, and building one is slow.
        if data not in self._writes:
            self._writes[data] = i2c_msg.write(address, data)
        return self._writes[data]

    def writeto(
        self, address: int, buffer: bytes, *, start: int = 0, end: int | None = None
    ) -> None:
        data = bytes(buffer[start:end])
        self._polls = 0
        self._bus.i2c_rdwr(self._message(address, data))
        if len(data) == 3 and data[0] == 1 and data[1] & 0x80:
            self._sleep(_CONVERSION_S)  # the driver would spin for this long

    def readfrom_into(
        self, address: int, buffer: bytearray, *, start: int = 0, end: int | None = None
    ) -> None:
        reply = i2c_msg.read(address, len(buffer[start:end]))
        self._bus.i2c_rdwr(reply)
        buffer[start:end] = bytes(reply)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: bytes,
        in_buffer: bytearray,
        *,
        out_start: int,
        out_end: int,
        in_start: int,
        in_end: int,
    ) -> None:
        # The driver polls with no end. Counting polls ends it, however busy the processor is.
        self._polls += 1
        if self._polls > _MOST_POLLS:
            raise OSError(errno.ETIMEDOUT, "the conversion never finished")
        if self._polls > 2:
            self._sleep(0.002)
        reply = self._reply
        if reply is None or reply.len != in_end - in_start:
            reply = i2c_msg.read(address, in_end - in_start)
            self._reply = reply
        self._bus.i2c_rdwr(self._message(address, bytes(out_buffer[out_start:out_end])), reply)
        in_buffer[in_start:in_end] = reply.buf[: in_end - in_start]


class Adc:
    """One ADS1115."""

    def __init__(
        self, bus: Bus, address: int, supply_v: float, sleep: Callable[[float], None]
    ) -> None:
        self._adapter: Any = _Adapter(bus, sleep)
        self._address = address
        self._gain, self._range_v = (1.0, 4.096) if supply_v < 3.9 else (2 / 3, 6.144)
        self._chip: Any = None

    def volts(self, channel: int) -> float:
        """Raises OSError if the chip does not answer. It is found again once it does."""
        if self._chip is None:
            try:
                self._chip = ADS1115(
                    self._adapter, gain=self._gain, data_rate=_RATE_HZ, address=self._address
                )
            except ValueError:
                raise OSError(errno.ENXIO, "no answer") from None
        counts: int = self._chip.read(_SINGLE_ENDED + channel)
        return counts * self._range_v / 32768
