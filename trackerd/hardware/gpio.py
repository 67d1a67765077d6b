"""The header's pins, through gpiozero on lgpio."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpiozero import DigitalOutputDevice, GPIOZeroError, InputDevice

from trackerd.errors import TrackerError
from trackerd.hardware import header


def open_factory(chip: int | str) -> Any:
    number = header.chip_number(chip)
    from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin

    class SteadyPin(LGPIOPin):  # type: ignore[misc]
        """Never shows its active level, and never loses its pull."""

        def __init__(self, factory: Any, info: Any) -> None:
            # Not LGPIOPin's own, which first claims every line as an input with no pull.
            super(LGPIOPin, self).__init__(factory, info)
            self._pwm = self._bounce = self._callback = None
            self._edges = self.GPIO_EDGES["both"]

        def output_with_state(self, state: bool) -> None:
            # gpiozero claims the line low and then writes, which pulses an active-low relay.
            header.claim_output(self.factory._handle, self._number, state)

        def close(self) -> None:
            """gpiozero would let the line float. Left alone, it keeps its level and its pull."""

    factory = LGPIOFactory(number)
    factory.pin_class = SteadyPin
    return factory


@contextmanager
def _claiming(pin: int) -> Iterator[None]:
    try:
        yield
    except GPIOZeroError as error:
        raise TrackerError(f"Cannot use GPIO {pin}: {error}.") from None
    except Exception as error:  # lgpio's own class, which is absent off a Pi
        raise header.cannot_claim(pin, error) from None


class Output:
    """A pin that is off from the instant it is claimed."""

    def __init__(self, factory: Any, pin: int, active_low: bool) -> None:
        with _claiming(pin):
            self._device = DigitalOutputDevice(
                pin, active_high=not active_low, initial_value=False, pin_factory=factory
            )
        self.is_on = False

    def on(self) -> None:
        self.is_on = True
        self._device.on()

    def off(self) -> None:
        self._device.off()
        self.is_on = False

    def close(self) -> None:
        self._device.close()


class Contact:
    """A switch between a pulled-up pin and ground."""

    def __init__(self, factory: Any, pin: int, active_low: bool) -> None:
        with _claiming(pin):
            self._device = InputDevice(pin, pull_up=True, pin_factory=factory)
        self._active_low = active_low

    @property
    def is_active(self) -> bool:
        return bool(self._device.is_active) == self._active_low

    def close(self) -> None:
        self._device.close()
