"""Everything the daemon takes from the machine. The simulator supplies its own in place of this."""

import ctypes
import time
from pathlib import Path
from typing import Any

from trackerd.hardware import gpio, i2c, pulses, rtc
from trackerd.storage.disk import Disk

_TIME_ERROR = 5  # adjtimex's answer while the clock is not synchronised
_TIMEX_BYTES = 512  # larger than struct timex on every ABI; all zeros asks to change nothing


class Host:
    """Clocks, pins, buses and the disk."""

    def __init__(self) -> None:
        self.disk = Disk()
        self._libc = ctypes.CDLL(None)

    def monotonic_s(self) -> float:
        return time.monotonic()

    def system_time_s(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def ntp_synchronised(self) -> bool:
        adjtimex = getattr(self._libc, "adjtimex", None)
        if adjtimex is None:
            return False
        return bool(0 <= adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR)

    def open_pins(self, chip: int | str) -> Any:
        return gpio.open_factory(chip)

    def open_line(self, chip: int | str, pin: int) -> pulses.Line:
        return pulses.KernelLine(chip, pin)

    def open_bus(self, number: int) -> i2c.Bus:
        return i2c.open_bus(number)

    def kernel_rtc(self) -> rtc.Rtc:
        return rtc.KernelRtc(Path("/sys/class/rtc"))

    def simulated_angles_deg(self) -> dict[str, float] | None:
        """What a protractor would show, for someone who has no array to hold one against."""
        return None
