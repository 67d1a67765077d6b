"""The sections for the service switch, the buttons and the display."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from trackerd.config.values import Pin, Section, Whole, address_between


class ServiceSwitch(Section):
    """A switch that stops the array for someone who works on it. It is not an isolator."""

    pin: Pin
    """The GPIO of a contact to GND. An open contact or a cut wire switches every output off."""


class Buttons(Section):
    """Push buttons. Each is a contact that closes to GND."""

    stow_pin: Pin | None = None
    """The GPIO of the stow button. Hold it for 2 to 10 s to stow, and again to end the stow."""
    axis_pin: Pin | None = None
    """The GPIO of the button that chooses which axis to move, in service mode."""
    increase_pin: Pin | None = None
    """The GPIO of the button that raises that axis's angle while held, in service mode."""
    decrease_pin: Pin | None = None
    """The GPIO of the button that lowers that axis's angle while held, in service mode."""

    @property
    def pins(self) -> dict[str, int]:
        """Those that are fitted, by the button's name."""
        return {key.removesuffix("_pin"): pin for key, pin in self if pin is not None}


class Display(Section):
    """An HD44780 character LCD behind a PCF8574."""

    address: Annotated[Whole, address_between(0x20, 0x3F)] = 0x27
    """The display's I2C address: usually 0x27, or 0x3F for a PCF8574A."""
    columns: Whole = 16
    """The number of characters in a row: 16 or 20."""
    rows: Whole = 2
    """The number of rows: 2 with 16 columns, or 4 with 20 columns."""
    bus: Whole | None = Field(None, ge=0, le=255)
    """The N of /dev/i2c-N, if the display has its own bus. By default it is `i2c.bus`."""

    def bus_number(self, usual: int) -> int:
        return usual if self.bus is None else self.bus

    @model_validator(mode="after")
    def _is_a_known_size(self) -> Self:
        if (self.columns, self.rows) not in ((16, 2), (20, 4)):
            raise ValueError("must have 16 columns and 2 rows, or 20 columns and 4 rows")
        return self


class Controls(Section):
    """The controls at the array."""

    service_switch: ServiceSwitch | None = None
    """A switch that stops all automatic movement and spraying. It is not an isolator."""
    buttons: Buttons | None = None
    """Push buttons that stow the array, end the stow, and move an axis."""
    display: Display | None = None
    """A display that shows the status, the angles and the power."""

    @property
    def pins(self) -> list[int]:
        switch = [self.service_switch.pin] if self.service_switch else []
        return switch + list(self.buttons.pins.values() if self.buttons else ())

    @model_validator(mode="after")
    def _moving_needs_the_switch(self) -> Self:
        moves = self.buttons and self.buttons.pins.keys() - {"stow"}
        if moves and not self.service_switch:
            raise ValueError(
                "has buttons that move an axis, and those work only in service mode. "
                "Add `service_switch`, or keep only `stow_pin`"
            )
        return self
