"""The header's pins, through gpiozero on lgpio."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from gpiozero import DigitalOutputDevice, GPIOZeroError, InputDevice

from trackerd.errors import TrackerError

HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_TRY_SIMULATING = "To try trackerd without one, use `trackerd run --simulate`."


class NoGpioError(TrackerError):
    pass


def _import_lgpio() -> Any:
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
    lgpio = _import_lgpio()
    nodes = list(Path("/dev").glob("gpiochip[0-9]*"))
    for number in sorted({*range(32), *(int(node.name[8:]) for node in nodes)}):
        with suppress(lgpio.error):
            handle = lgpio.gpiochip_open(number)
            label = lgpio.gpio_get_chip_info(handle)[3]
            lgpio.gpiochip_close(handle)
            if label in HEADER_LABELS:
                return number
    if nodes and not any(os.access(node, os.W_OK) for node in nodes):
        raise TrackerError("Not allowed to open /dev/gpiochip*. Join the gpio group, or use sudo.")
    raise NoGpioError(f"Found no GPIO header, so this is not a Raspberry Pi. {_TRY_SIMULATING}")


def open_factory(chip: int | str) -> Any:
    lgpio = _import_lgpio()
    from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin

    class SteadyPin(LGPIOPin):  # type: ignore[misc]
        def output_with_state(self, state: bool) -> None:
            # gpiozero claims the line low and then writes, which pulses an active-low relay.
            lgpio.gpio_claim_output(self.factory._handle, self._number, int(state))

        def close(self) -> None:
            # gpiozero would let an output float. Left alone, it holds its off level.
            if self.factory._handle is not None and self.function != "output":
                super().close()

    number = find_chip() if chip == "auto" else chip
    try:
        factory = LGPIOFactory(number)
    except lgpio.error as error:
        raise NoGpioError(
            f"Cannot open /dev/gpiochip{number}: {error}. Check gpio.chip and the gpio group. "
            f"If this is not a Raspberry Pi, use `trackerd run --simulate`."
        ) from None
    factory.pin_class = SteadyPin
    return factory


@contextmanager
def _claiming(pin: int) -> Iterator[None]:
    try:
        yield
    except GPIOZeroError as error:
        raise TrackerError(f"Cannot use GPIO {pin}: {error}.") from None
    except Exception as error:  # lgpio's own class, which is absent off a Pi
        raise TrackerError(
            f"Cannot claim GPIO {pin}: {error}. Another program or an overlay may hold it; "
            "`gpioinfo` shows which."
        ) from None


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


class PulseCounter(Contact):
    """Times an anemometer's pulses by the kernel's stamps, so that a slow rate is exact too."""

    def __init__(self, factory: Any, pin: int, monotonic_s: Callable[[], float]) -> None:
        super().__init__(factory, pin, active_low=True)
        self._monotonic_s = monotonic_s
        # One tuple, replaced whole, since lgpio's thread writes it.
        self._latest = self._read = (0, 0.0)
        self._read_s = monotonic_s()
        self._turning = False
        with _claiming(pin):
            self._device.pin.bounce = 0.001
            self._device.pin.edges = "falling"
            self._device.pin.when_changed = self._pulse

    def _pulse(self, stamp_s: float, _level: int) -> None:
        self._latest = (self._latest[0] + 1, stamp_s)

    def rate_hz(self) -> float:
        """The mean rate since the last call."""
        now_s, latest = self._monotonic_s(), self._latest
        pulses = latest[0] - self._read[0]
        span_s = latest[1] - self._read[1] if self._turning else now_s - self._read_s
        self._read, self._read_s, self._turning = latest, now_s, pulses > 0
        return pulses / span_s if pulses and span_s > 0 else 0.0
