"""Opens the devices that a config names."""

from collections.abc import Callable

from trackerd.config import checks
from trackerd.config.meters import PowerChip, PulseAnemometer
from trackerd.config.position import TOP_PULSE_RATE_HZ, Input
from trackerd.config.schema import Config
from trackerd.hardware.accelerometer import Accelerometer
from trackerd.hardware.ads1115 import Adc
from trackerd.hardware.gpio import Contact, Output
from trackerd.hardware.host import Host
from trackerd.hardware.i2c import Bus
from trackerd.hardware.ina import PowerMonitor
from trackerd.hardware.outputs import OutputPin, Wiring
from trackerd.hardware.pulses import PulseCounter
from trackerd.hardware.rtc import Ds3231, Rtc


def analog_inputs(config: Config) -> dict[tuple[str | int, ...], Input]:
    """Every ADS1115 input, by its key in the config."""
    values = dict(checks.leaves(config.model_dump()))
    return {
        key[:-1]: Input(address=values[*key[:-1], "address"], channel=channel)
        for key, channel in values.items()
        if key[-1] == "channel"
    }


def open_rtc(config: Config, host: Host, bus: Callable[[], Bus] | None = None) -> Rtc | None:
    if config.clock.rtc in ("none", "kernel"):
        return host.kernel_rtc() if config.clock.rtc == "kernel" else None
    return Ds3231(bus() if bus else host.open_bus(config.i2c.bus))


class Devices:
    """Outputs and contacts by pin, and chips by address."""

    def __init__(self, config: Config, host: Host, *, inputs_only: bool = False) -> None:
        self._host = host
        self._wiring = Wiring.of(config)
        self._factory = host.open_pins(config.gpio.chip)
        self._buses: dict[int, Bus] = {}
        self.outputs: dict[int, Output] = {}
        self.contacts: dict[int, Contact] = {}
        self.adcs: dict[int, Adc] = {}
        self.monitors: dict[int, PowerMonitor] = {}
        self.accelerometers: dict[tuple[int, int], Accelerometer] = {}  # by bus and address
        self.counters: dict[int, PulseCounter] = {}
        self.rtc: Rtc | None = None
        try:
            if not inputs_only:
                self._claim_outputs()
            self._open_contacts(config)
            self._open_chips(config)
        except BaseException:
            self.close()
            raise

    def _claim_outputs(self) -> None:
        """Each is taken at its off level. A daemon that crashed may have left any of them on."""

        def take(pin: OutputPin) -> None:
            self.outputs[pin.pin] = Output(self._factory, pin.pin, pin.active_low)

        self._wiring.each_power_first(take, self._host.sleep)

    def _open_contacts(self, config: Config) -> None:
        wanted = []
        for axis in config.mount.axes.values():
            if axis.pulses:
                self._open_counter(axis.pulses.pin, 0.35 / TOP_PULSE_RATE_HZ)
            if ends := axis.limit_switches:
                wanted += [(pin, not ends.normally_closed) for pin in (ends.min_pin, ends.max_pin)]
        if cooling := config.cooling:
            switches = (cooling.tank, cooling.wash.rain if cooling.wash else None)
            wanted += [(switch.pin, switch.active_low) for switch in switches if switch]
        if config.controls:
            wanted += [(pin, True) for pin in config.controls.pins]
        for pin, active_low in wanted:
            if pin is not None:
                self.contacts[pin] = Contact(self._factory, pin, active_low)
        if config.wind and isinstance(meter := config.wind.anemometer, PulseAnemometer):
            self._open_counter(meter.pin, meter.debounce_s)

    def _open_counter(self, pin: int, debounce_s: float) -> None:
        line = self._host.open_line(self._wiring.chip, pin)
        self.counters[pin] = PulseCounter(line, debounce_s, self._host.monotonic_s)

    def _open_chips(self, config: Config) -> None:
        def bus(number: int = config.i2c.bus) -> Bus:
            if number not in self._buses:
                self._buses[number] = self._host.open_bus(number)
            return self._buses[number]

        for address in {each.address for each in analog_inputs(config).values()}:
            self.adcs[address] = Adc(bus(), address, config.analog.supply_v, self._host.sleep)
        for power in (config.power, config.reference_panel and config.reference_panel.power):
            if isinstance(power, PowerChip):
                self.monitors[power.address] = PowerMonitor(
                    bus(), power.sensor, power.address, self._host.sleep
                )
        for axis in config.mount.axes.values():
            if chip := axis.inclinometer:
                number, address = chip.place(config.i2c.bus)
                self.accelerometers[number, address] = Accelerometer(
                    bus(number), chip.chip, address
                )
        self.rtc = open_rtc(config, self._host, bus)

    def close(self) -> None:
        """Switches every output off, then releases the devices."""
        try:
            if len(self.outputs) == len(self._wiring.pins):  # or none was ever on
                self._wiring.each_power_first(
                    lambda pin: self.outputs[pin.pin].off(), self._host.sleep
                )
        finally:
            for output in self.outputs.values():
                output.close()
            for contact in self.contacts.values():
                contact.close()
            for counter in self.counters.values():
                counter.close()
            self.outputs = {}
            self.contacts = {}
            self.counters = {}
            self._factory.close()
            for bus in self._buses.values():
                bus.close()
