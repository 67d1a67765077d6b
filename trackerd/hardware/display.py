"""An HD44780 character display behind a PCF8574, through RPLCD. Import it only if one is fitted."""

import errno
from collections.abc import Sequence

from RPLCD.i2c import PCF8574_E, CharLCD
from smbus2 import i2c_msg

from trackerd.config.controls import Display
from trackerd.hardware.i2c import Bus

# Its code differs between the chip's two character sets, so the sign is drawn.
_DEGREE_DOTS = (0b01100, 0b10010, 0b10010, 0b01100, 0, 0, 0, 0)


def read_port(bus: Bus, address: int) -> int:
    message = i2c_msg.read(address, 1)
    bus.i2c_rdwr(message)
    return int(bytes(message)[0])


class _Port:
    """The one SMBus call that RPLCD makes."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    def write_byte(self, address: int, value: int) -> None:
        self._bus.i2c_rdwr(i2c_msg.write(address, [value]))


class Lcd(CharLCD):  # type: ignore[misc]
    """Making one resets the display. Every method may sleep, and may raise OSError."""

    def __init__(self, bus: Bus, config: Display) -> None:
        self._given_bus = bus
        self._shown = [""] * config.rows
        super().__init__("PCF8574", config.address, cols=config.columns, rows=config.rows)
        self.create_char(0, _DEGREE_DOTS)

    def _init_connection(self) -> None:
        """RPLCD's own opens a bus that it never closes."""
        self.bus = _Port(self._given_bus)

    def show(self, rows: Sequence[str]) -> None:
        # A PCF8574 starts with every pin high, and each write leaves the enable pin low.
        if read_port(self._given_bus, self._address) & PCF8574_E:
            raise OSError(errno.EIO, "it has lost power")
        for index, row in enumerate(rows):
            if row != self._shown[index]:
                self.cursor_pos = (index, 0)
                for code in row.replace("°", "\0").encode("ascii", "replace"):
                    self.write(code)
                self._shown[index] = row
