"""The simulated switch, buttons and display."""

from collections.abc import Callable
from functools import partial
from math import inf

from trackerd.config import controls

_BOUNCE_S = 0.02
_BOUNCE_EVERY_S = 0.0013
_RS, _ENABLE = 0x01, 0x04


class SimContacts:
    """The switch is open while the trouble `service_switch` is active. Buttons bounce."""

    def __init__(
        self, config: controls.Controls | None, trouble: set[str], now_s: Callable[[], float]
    ) -> None:
        self._now_s = now_s
        self._presses: dict[str, tuple[float, float]] = {}
        self.levels: dict[int, Callable[[], bool]] = {}
        if config and config.service_switch:
            self.levels[config.service_switch.pin] = lambda: "service_switch" in trouble
        for name, pin in (config.buttons.pins if config and config.buttons else {}).items():
            self.levels[pin] = partial(self._is_open, name)

    def press(self, name: str, for_s: float) -> None:
        self._presses[name] = (self._now_s(), self._now_s() + for_s)

    def _is_open(self, name: str) -> bool:
        now_s = self._now_s()
        start_s, end_s = self._presses.get(name, (-inf, -inf))
        for edge_s in (start_s, end_s):
            if 0 <= now_s - edge_s < _BOUNCE_S:
                return (now_s - edge_s) // _BOUNCE_EVERY_S % 2 == 1
        return not start_s <= now_s < end_s


class SimLcd:
    """A PCF8574 that drives an HD44780's upper four data lines. It starts in 8-bit mode."""

    def __init__(self, config: controls.Display) -> None:
        self._config = config
        self.power_on()

    def power_on(self) -> None:
        self._port = 0xFF
        self._four_bits = False
        self._upper_half: int | None = None
        self._is_on = False
        self._address: int | None = 0  # None while the dots of a character are being written
        self._memory = bytearray(b" " * 0x80)

    def rows(self) -> list[str]:
        columns = self._config.columns
        starts = (0, 0x40, columns, 0x40 + columns)[: self._config.rows]
        text = self._memory.decode("latin-1").replace("\0", "°") if self._is_on else " " * 0x80
        return [text[start : start + columns] for start in starts]

    def read(self, length: int) -> bytes:
        return bytes([self._port] * length)

    def write(self, data: bytes) -> None:
        for port in data:
            if self._port & _ENABLE and not port & _ENABLE:
                self._latch(self._port & 0xF0, bool(self._port & _RS))
            self._port = port

    def _latch(self, half: int, is_data: bool) -> None:
        if self._four_bits and self._upper_half is None:
            self._upper_half = half
            return
        byte = half if self._upper_half is None else self._upper_half | half >> 4
        self._upper_half = None
        if not is_data:
            self._execute(byte)
        elif self._address is not None:
            self._memory[self._address] = byte
            self._address = (self._address + 1) % 0x80

    def _execute(self, instruction: int) -> None:
        """The highest bit that is set says which instruction it is."""
        match instruction.bit_length():
            case 8:
                self._address = instruction & 0x7F
            case 7:
                self._address = None
            case 6:
                self._four_bits = not instruction & 0x10
            case 4:
                self._is_on = bool(instruction & 0x04)
            case 2:
                self._address = 0
            case 1:
                self._address = 0
                self._memory = bytearray(b" " * 0x80)
