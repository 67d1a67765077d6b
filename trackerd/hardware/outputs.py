"""The list of output pins, which is also saved so that they can be switched off with no config."""

import json
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from trackerd.errors import TrackerError
from trackerd.hardware import header

if TYPE_CHECKING:  # `outputs-off` may have a motor to stop, and cannot wait for pydantic to load
    from trackerd.config.schema import Config

# A relay's contacts take up to this long to move.
RELAY_SETTLE_S = 0.05


class OutputPin(NamedTuple):
    """An output, and the level that is off."""

    pin: int
    active_low: bool
    reversing: bool = False  # a reversing relay or a valve, which must switch after the power


class Wiring(NamedTuple):
    """The contents of outputs.json."""

    chip: int | str
    pins: list[OutputPin]

    @classmethod
    def of(cls, config: "Config") -> "Wiring":
        pins = []
        if master := config.mount.master_relay:
            pins.append(OutputPin(master.pin, master.active_low))
        for axis in config.mount.axes.values():
            drive = axis.drive
            if drive.type == "h_bridge":
                pins.append(OutputPin(drive.increase_pin, drive.active_low))
                pins.append(OutputPin(drive.decrease_pin, drive.active_low))
            else:
                pins.append(OutputPin(drive.enable_pin, drive.active_low))
                pins.append(OutputPin(drive.direction_pin, drive.active_low, reversing=True))
        if pump := config.pump:
            pins.append(OutputPin(pump.pin, pump.active_low))
        if config.cooling and (valve := config.cooling.valve):
            pins.append(OutputPin(valve.pin, valve.active_low, reversing=True))
        return cls(config.gpio.chip, pins)

    @classmethod
    def from_json(cls, data: bytes) -> "Wiring":
        saved = json.loads(data)
        return cls(saved["chip"], [OutputPin(**pin) for pin in saved["pins"]])

    def to_json(self) -> bytes:
        pins = [pin._asdict() for pin in self.pins]
        return json.dumps({"version": 1, "chip": self.chip, "pins": pins}).encode()

    def each_power_first(
        self, switch_off: Callable[[OutputPin], None], sleep: Callable[[float], None]
    ) -> None:
        """Tries every pin, whatever fails, and then raises the first failure."""
        failures = []
        for reversing in (False, True):
            group = [pin for pin in self.pins if pin.reversing == reversing]
            if group and reversing:
                sleep(2 * RELAY_SETTLE_S)
            for pin in group:
                try:
                    switch_off(pin)
                except Exception as error:
                    failures.append(error)
        if failures:
            raise TrackerError(str(failures[0]))

    def drive_off(self) -> None:
        """With no daemon, and as soon as can be."""
        lgpio = header.import_lgpio()
        handle = lgpio.gpiochip_open(header.chip_number(self.chip))

        def switch_off(pin: OutputPin) -> None:
            try:
                header.claim_output(handle, pin.pin, pin.active_low)
            except lgpio.error as error:
                raise header.cannot_claim(pin.pin, error) from None

        try:
            self.each_power_first(switch_off, time.sleep)
        finally:
            lgpio.gpiochip_close(handle)
