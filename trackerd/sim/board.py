"""The Pi's side of the simulation: gpiozero pins, an smbus2-shaped bus, clocks and a disk."""

import errno
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from random import Random
from typing import Any

from gpiozero.pins.pi import PiFactory, PiPin
from smbus2 import i2c_msg

from trackerd.config.meters import PowerChip
from trackerd.hardware import rtc
from trackerd.hardware.host import Host
from trackerd.sim import accelerometers, chips, inputs
from trackerd.sim.controls import SimLcd
from trackerd.sim.mechanics import SimAxis
from trackerd.sim.reed import Reed
from trackerd.sim.world import World
from trackerd.storage.disk import Disk

_PI_4B = 0xC03111


class SimPin(PiPin):  # type: ignore[misc]
    """One pin, joined to the world."""

    def __init__(self, factory: "SimFactory", info: Any) -> None:
        super().__init__(factory, info)
        self._world = factory.world
        self._level = factory.contacts.get(self._number, lambda: True)
        self._settings: dict[str, Any] = {"function": "input", "pull": "floating"}

    def output_with_state(self, state: bool) -> None:
        self._settings["function"] = "output"
        self._set_state(state)

    def _get_state(self) -> bool:
        is_output = self._settings["function"] == "output"
        return bool(self._world.levels[self._number] if is_output else self._level())

    def _set_state(self, value: bool) -> None:
        self._world.set_level(self._number, bool(value))

    def _get_function(self) -> Any:
        return self._settings["function"]

    def _set_function(self, value: str) -> None:
        self._settings["function"] = value

    def _get_pull(self) -> Any:
        return self._settings["pull"]

    def _set_pull(self, value: str) -> None:
        self._settings["pull"] = value

    def _disable_event_detect(self) -> None:
        """gpiozero calls it on closing. Edges come through `Reed`."""


class SimFactory(PiFactory):  # type: ignore[misc]
    """gpiozero's pins, as on a Pi 4."""

    def __init__(self, world: World) -> None:
        super().__init__()
        self.world = world
        self.contacts = world.contacts()
        self.pin_class = SimPin

    def _get_revision(self) -> int:
        return _PI_4B


class SimBus:
    """The chips that the config puts on one bus."""

    def __init__(self, world: World, number: int) -> None:
        self.chips: dict[int, chips.Chip] = {}
        self.accelerometers: dict[str, accelerometers.Accelerometer] = {}  # by the axis served
        self._axes = world.axes
        self._trouble: set[str] = set()
        self._world = world
        self._mount_accelerometers(world, number)
        if number == world.config.i2c.bus:
            self._wire_the_rest(world)

    def _mount_accelerometers(self, world: World, number: int) -> None:
        served: dict[tuple[int, str], dict[str, SimAxis]] = {}
        for name, axis in world.axes.items():
            chip = axis.config.inclinometer
            if chip and chip.place(world.config.i2c.bus)[0] == number:
                served.setdefault((chip.i2c_address, chip.chip), {})[name] = axis
        for (address, model), axes in served.items():
            random = Random(f"{world.flaws.seed} {address}")
            self.chips[address] = made = accelerometers.MODELS[model](
                mounting=accelerometers.Mounting(world.config.mount, axes, random),
                temp_c=lambda: world.panel.temp_c,
                shake_g=max(getattr(world.flaws.axes, name).shake_g for name in axes),
                random=random,
                now_s=world.now_s,
            )
            self.accelerometers |= dict.fromkeys(axes, made)

    def _wire_the_rest(self, world: World) -> None:
        self._trouble = world.trouble
        wired: dict[int, dict[int, Callable[[], float]]] = {}
        for source, volts in inputs.analog(world).items():
            wired.setdefault(source.address, {})[source.channel] = volts
        self.adcs = {a: chips.Ads1115(wired[a], world.supply_v, world.now_s) for a in wired}
        self.rtc = chips.Ds3231(world.unix_s)
        self.rtc.error_s = world.flaws.clock_error_s
        self.chips |= self.adcs
        self.chips.setdefault(rtc.ADDRESS, self.rtc)
        for power, output in inputs.metered(world):
            if isinstance(power, PowerChip):
                self.chips[power.address] = chips.Ina(power.sensor, power.shunt_ohm, output)

    def chip(self, address: int) -> chips.Chip:
        chip = self.chips.get(address)
        if chip and self._trouble:
            own = {chips.Ads1115: "adc_lost", chips.Ina: "power_sensor"}.get(type(chip))
            chip = None if {own, "bus_lost"} & self._trouble else chip
        for name, served_by in self.accelerometers.items():
            if served_by is chip and "feedback_lost" in self._axes[name].trouble:
                chip = None
        if isinstance(chip, SimLcd) and "display_lost" in self._world.trouble:
            chip = None
        if chip is None:
            raise OSError(errno.EREMOTEIO, os.strerror(errno.EREMOTEIO))
        return chip

    def i2c_rdwr(self, *messages: i2c_msg) -> None:
        chip = self.chip(messages[0].addr)
        for message in messages:
            length = message.len
            if message.flags & 1:
                buffer = message.buf
                for index, byte in enumerate(chip.read(length)):
                    buffer[index] = byte
            else:
                chip.write(message.buf[:length])

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]:
        chip = self.chip(address)
        chip.write(bytes([register]))
        return list(chip.read(length))

    def write_i2c_block_data(self, address: int, register: int, data: Sequence[int], /) -> None:
        self.chip(address).write(bytes([register, *data]))

    def close(self) -> None:
        pass


class SimDisk(Disk):
    """Real files, with no waiting for the drive."""

    def __init__(self, trouble: set[str]) -> None:
        self._trouble = trouble
        self.errno = errno.ENOSPC
        self.written_bytes = 0

    def volatile_kind(self, directory: Path) -> str | None:
        """The simulated Pi has a card, wherever this machine keeps the files."""
        return None

    def _sync(self, descriptor: int) -> None:
        pass

    def _sync_directory(self, path: Path) -> None:
        pass

    def _rename(self, source: str, target: Path) -> None:
        target.unlink(missing_ok=True)  # ext4 waits for the drive when a rename replaces a file
        os.rename(source, target)

    def _write(self, descriptor: int, data: bytes) -> None:
        if "log_unwritable" in self._trouble:
            super()._write(descriptor, data[: len(data) // 2])
            raise OSError(self.errno, os.strerror(self.errno))
        self.written_bytes += len(data)
        super()._write(descriptor, data)


class SimHost(Host):
    """Replaces the Pi."""

    def __init__(self, world: World, sleep: Callable[[float], None]) -> None:
        self.world = world
        usual = world.config.i2c.bus
        inclinometers = (axis.config.inclinometer for axis in world.axes.values())
        own = {chip.place(usual)[0] for chip in inclinometers if chip}
        self.buses = {number: SimBus(world, number) for number in {usual, *own}}
        self.bus = self.buses[usual]
        self.lcd: SimLcd | None = None
        if world.config.controls and (display := world.config.controls.display):
            self.lcd = SimLcd(display)
            number = display.bus_number(usual)
            self.buses.setdefault(number, SimBus(world, number)).chips[display.address] = self.lcd
        self.disk: SimDisk = SimDisk(world.trouble)
        self.monotonic_s = world.now_s  # type: ignore[method-assign]
        self.sleep = sleep  # type: ignore[method-assign, assignment]
        self.system_error_s: float = world.flaws.clock_error_s
        # An array with an RTC is taken to be off the network, so that the RTC is what gets tried.
        self.online = world.config.clock.rtc == "none"

    def system_time_s(self) -> float:
        return self.world.unix_s() + self.system_error_s

    def ntp_synchronised(self) -> bool:
        return self.online and not {"clock", "offline"} & self.world.trouble

    def open_pins(self, chip: int | str) -> Any:
        return SimFactory(self.world)

    def open_line(self, chip: int | str, pin: int) -> Reed:
        return self.world.reeds[pin].open()

    def open_bus(self, number: int) -> SimBus:
        return self.buses[number]

    def kernel_rtc(self) -> rtc.Rtc:
        return rtc.Ds3231(self.bus)

    def simulated_angles_deg(self) -> dict[str, float] | None:
        return {name: round(deg, 1) for name, deg in self.world.angles_deg().items()}
