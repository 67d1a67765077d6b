"""Real-time clocks: a DS3231 or DS3232 on the bus, or whichever the kernel drives. Both in UTC."""

import errno
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol

from trackerd.errors import TrackerError
from trackerd.hardware.i2c import Bus

ADDRESS = 0x68
_STATUS = 0x0F
_STOPPED = 0x80
_STOPPED_MESSAGE = "its oscillator has stopped, so its battery may be flat"


class RtcError(Exception):
    """There is no time to be had. The message says why."""


class NoAnswerError(RtcError):
    """The bus failed, which says nothing against the time last read."""


class Rtc(Protocol):
    def read_s(self) -> int: ...

    def set(self, unix_s: float) -> None: ...


def set_by_hand(rtc: Rtc | None, unix_s: float) -> None:
    if rtc is None:
        raise TrackerError("Cannot set the RTC: the config names none (clock.rtc).")
    if not 1.6e9 < unix_s < 4.1e9:
        raise TrackerError("Cannot set the RTC: that time is not from 2021 to 2099.")
    try:
        rtc.set(unix_s)
    except RtcError as error:
        raise TrackerError(f"Cannot set the RTC: {error}.") from None


def _from_bcd(byte: int) -> int:
    if byte & 0x0F > 9 or byte >> 4 > 9:
        raise ValueError("not BCD")
    return (byte >> 4) * 10 + (byte & 0x0F)


def _bus_error(error: OSError) -> RtcError:
    if error.errno == errno.EBUSY:
        return RtcError("the kernel has claimed it; set clock.rtc to kernel")
    return NoAnswerError(f"no answer at {ADDRESS:#x} ({error.strerror})")


class Ds3231:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    def read_s(self) -> int:
        try:
            second, minute, hour, _, day, month, year = self._bus.read_i2c_block_data(ADDRESS, 0, 7)
            status = self._bus.read_i2c_block_data(ADDRESS, _STATUS, 1)[0]
        except OSError as error:
            raise _bus_error(error) from None
        if status & _STOPPED:
            raise RtcError(_STOPPED_MESSAGE)
        try:
            if hour & 0x40:
                hours = _from_bcd(hour & 0x1F) % 12 + (12 if hour & 0x20 else 0)
            else:
                hours = _from_bcd(hour)
            years = 2000 + _from_bcd(year)  # the century bit means different things to each writer
            date = years, _from_bcd(month & 0x1F), _from_bcd(day)
            moment = datetime(*date, hours, _from_bcd(minute), _from_bcd(second), tzinfo=UTC)
        except ValueError:
            raise RtcError("it holds no valid date") from None
        return int(moment.timestamp())

    def set(self, unix_s: float) -> None:
        at = datetime.fromtimestamp(round(unix_s), UTC)
        fields = (at.second, at.minute, at.hour, at.isoweekday(), at.day, at.month, at.year % 100)
        try:
            self._bus.write_i2c_block_data(ADDRESS, 0, [n // 10 << 4 | n % 10 for n in fields])
            status = self._bus.read_i2c_block_data(ADDRESS, _STATUS, 1)[0]
            self._bus.write_i2c_block_data(ADDRESS, _STATUS, [status & ~_STOPPED])
        except OSError as error:
            raise _bus_error(error) from None


class KernelRtc:
    def __init__(self, directory: Path) -> None:
        self._directory = directory

    def read_s(self) -> int:
        try:
            clocks = sorted(self._directory.glob("rtc*"))
            # A Pi 5's own RTC may have no battery, so any other comes first.
            clocks.sort(key=lambda clock: "rpi" in (clock / "name").read_text())
            if not clocks:
                raise RtcError("the kernel has no RTC; check dtoverlay=i2c-rtc in config.txt")
            return int((clocks[0] / "since_epoch").read_text())
        except OSError as error:
            stopped = error.errno == errno.EINVAL
            raise RtcError(_STOPPED_MESSAGE if stopped else str(error.strerror)) from None

    def set(self, unix_s: float) -> None:
        raise RtcError("the kernel owns it. Set the system's time, then run `sudo hwclock -w`")
