"""Finds the header's GPIO chip, and claims its lines through lgpio alone.

It imports little, since `outputs-off` may have a motor to stop.
"""

import os
import tempfile
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path
from typing import Any

from trackerd.errors import TrackerError

_HEADER_LINES = 28
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_TRY_SIMULATING = "To try trackerd without one, use `trackerd run --simulate`."


class NoGpioError(TrackerError):
    """This is not a Pi, or its pins cannot be reached."""


@cache
def import_lgpio() -> Any:
    # lgpio opens a FIFO in the working directory as it loads, and fails if it cannot.
    try:
        if os.access(".", os.W_OK) and "RUNTIME_DIRECTORY" in os.environ:
            import lgpio
        else:
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                import lgpio
    except ImportError:
        raise NoGpioError(
            "This is not a Raspberry Pi, or its python3-lgpio package is missing. "
            + _TRY_SIMULATING
        ) from None
    return lgpio


def find_chip() -> int:
    """The header's chip, by label: kernel updates have changed its number."""
    lgpio = import_lgpio()
    nodes = list(Path("/dev").glob("gpiochip[0-9]*"))
    for number in sorted({*range(32), *(int(node.name[8:]) for node in nodes)}):
        with suppress(lgpio.error):
            handle = lgpio.gpiochip_open(number)
            label = lgpio.gpio_get_chip_info(handle)[3]
            lgpio.gpiochip_close(handle)
            if label in HEADER_LABELS:
                return number
    if nodes and not any(os.access(node, os.W_OK) for node in nodes):
        raise TrackerError(
            "This user is not allowed to open /dev/gpiochip*. Join the gpio group, or use sudo."
        )
    raise NoGpioError(f"There is no GPIO header, so this is not a Raspberry Pi. {_TRY_SIMULATING}")


def chip_number(chip: int | str) -> int:
    """The config's chip, once it is known to open and to be large enough for a header."""
    if not isinstance(chip, int):
        return find_chip()
    lgpio = import_lgpio()
    try:
        handle = lgpio.gpiochip_open(chip)
    except lgpio.error as error:
        raise NoGpioError(
            f"Cannot open /dev/gpiochip{chip}: {error}. Check gpio.chip and the gpio group. "
            "If this is not a Raspberry Pi, use `trackerd run --simulate`."
        ) from None
    _, lines, _, label = lgpio.gpio_get_chip_info(handle)
    lgpio.gpiochip_close(handle)
    if lines < _HEADER_LINES:
        raise TrackerError(
            f"/dev/gpiochip{chip} is {label}, with {lines} lines, so it is not the header. "
            "Set gpio.chip to auto."
        )
    return chip


def claim_output(handle: int, pin: int, level: bool) -> None:
    """At its off level, and pulled that way. Any other claim would cancel the boot lines' pull."""
    lgpio = import_lgpio()
    pull = lgpio.SET_PULL_UP if level else lgpio.SET_PULL_DOWN
    lgpio.gpio_claim_output(handle, pin, int(level), pull)


def cannot_claim(pin: int, error: Exception) -> TrackerError:
    return TrackerError(
        f"Cannot claim GPIO {pin}: {error}. Another program or an overlay may hold it; "
        "`gpioinfo` shows which."
    )
