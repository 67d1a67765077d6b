"""Real-time clocks: a DS3231 or DS3232 on the bus, or whichever the kernel drives. Both in UTC."""

import errno
from datetime import UTC, datetime
from pathlib import Path
from typing import Protocol

from trackerd.errors import TrackerError
from trackerd.hardware.i2c import Bus

ADDRESS = 0x68
RESET_BEFORE_UNIX_S = 978_307_200  # 2001: a chip that has lost power counts up from 2000
_CONTROL, _STATUS = 0x0E, 0x0F
_HALTS_ON_BATTERY = 0x80  # EOSC, in the control register
_STOPPED = 0x80  # OSF, in the status register
_STOPPED_MESSAGE = "its oscillator has stopped, so its battery may be flat"


class RtcError(Exception):
    """The RTC gives no time. The message says why."""


class NoAnswerError(RtcError):
    """The bus failed, which says nothing against the time last read."""


class Rtc(Protocol):
    """A clock that keeps UTC with the power off."""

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
        return RtcError("a kernel driver uses the chip; set clock.rtc to kernel")
    return NoAnswerError(f"no answer at {ADDRESS:#x} ({error.strerror})")


class Ds3231:
    """A DS3231 or DS3232 that no kernel driver has claimed."""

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
            for register, flag in ((_CONTROL, _HALTS_ON_BATTERY), (_STATUS, _STOPPED)):
                bits = self._bus.read_i2c_block_data(ADDRESS, register, 1)[0]
                self._bus.write_i2c_block_data(ADDRESS, register, [bits & ~flag])
        except OSError as error:
            raise _bus_error(error) from None


class KernelRtc:
    """Read through sysfs, which does not say whether the chip has been stopped."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory

    def read_s(self) -> int:
        """The kernel sets only rtc0. On a Pi 5 that is its own, which may have no battery."""
        failure = RtcError("the kernel has no RTC; check dtoverlay=i2c-rtc in config.txt")
        for clock in sorted(self._directory.glob("rtc*")):
            try:
                unix_s = int((clock / "since_epoch").read_text())
            except OSError as error:
                stopped = error.errno == errno.EINVAL
                failure = RtcError(_STOPPED_MESSAGE if stopped else str(error.strerror))
                continue
            if unix_s >= RESET_BEFORE_UNIX_S:
                return unix_s
            failure = RtcError("it has lost its time, so its battery may be flat")
        raise failure

    def set(self, unix_s: float) -> None:
        raise RtcError(
            "a kernel driver uses the chip. "
            "Set the system's time, then run `sudo hwclock -w -f /dev/rtc0`, "
            "and on a Pi 5 the same for rtc1. hwclock is in util-linux-extra"
        )
