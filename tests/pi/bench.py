"""The emulated Pi, with its pins and its bus wired to the simulated array."""

import threading
import time
from collections import deque
from contextlib import suppress
from datetime import datetime
from types import SimpleNamespace
from typing import NamedTuple

from pi.machine import Machine
from pi.usb_i2c import Adapter

from trackerd.hardware.outputs import Wiring
from trackerd.physics.weather import ClearSky
from trackerd.sim import live, trouble
from trackerd.sim.flaws import Flaws

_START_UNIX_S = datetime.fromisoformat("2026-06-15T10:00+08:00").timestamp()
_POLL_S = 0.02
_METER_S = 0.5
SHAFT_PIN = 26  # a spare pin, which guest/reed.c follows to make an actuator's pulses


class Change(NamedTuple):
    at_s: float
    pin: int
    state: str  # on, off or floating


class Bench:
    """All times are the guest's. The array's time runs on from one boot to the next."""

    def __init__(self, directory, config):
        self.machine = None
        self.changes = []
        self.true_power_w = []  # pairs of Unix time and watts
        self._directory = directory
        self._lock = threading.RLock()
        self._threads = []
        self._booted_s = self._now_s = 0.0
        live.time = SimpleNamespace(monotonic=lambda: self._now_s, sleep=time.sleep)
        self.wire(config)

    def wire(self, config):
        """Puts a new array in place of the last."""
        # At these speeds the usual coast would carry an actuator over 1° past its cutout.
        actuators = [name for name, axis in config.mount.axes.items() if axis.timed or axis.pulses]
        flaws = Flaws(axes={name: {"coast_s": 0.15} for name in actuators})
        with self._lock:
            self.config = config
            self.host = live.start(config, ClearSky(23), _START_UNIX_S + self._now_s, flaws=flaws)
            self.world = self.host.world
            self._outputs = Wiring.of(config).pins
            self._contacts = self.world.contacts()
            self._states = {}
            self._shaft_levels = deque()

    def boot(self, *, strict_gpiod):
        if self.machine and self.machine.strict_gpiod == strict_gpiod:
            return
        self.shut_down()
        self._booted_s = self._now_s
        self.machine = Machine(self._directory, strict_gpiod)
        tasks = (Adapter(self.machine.usb, self._read, self._write).serve, self._serve_pins)
        self._threads = [threading.Thread(target=_until_off, args=[task]) for task in tasks]
        for thread in self._threads:
            thread.start()
        self.machine.wait_for_boot()

    def shut_down(self):
        if not self.machine:
            return
        try:
            self.run("systemctl stop trackerd; sync", check=False)
        finally:
            self.machine.power_off()
            for thread in self._threads:
                thread.join()
            self.machine = None

    def run(self, script, check=True):
        return self.machine.run(script, check)

    def now_s(self):
        with self._lock:
            self._now_s = self._booted_s + self.machine.uptime_s()
            return self._now_s

    def sleep(self, span_s):
        until_s = self.now_s() + span_s
        while self.now_s() < until_s:
            time.sleep(0.1)

    def wait_for(self, condition, within_s, what, every_s=0.05):
        """Gives the condition's first true value."""
        deadline_s = self.now_s() + within_s
        while not (found := condition()):
            assert self.now_s() < deadline_s, f"waited {within_s} s for {what}"
            self.sleep(every_s)
        return found

    def angles_deg(self):
        with self._lock:
            return self.world.angles_deg()

    def trouble(self, name, on):
        with self._lock:
            trouble.switch(self.host, name, None, on)

    def press(self, button, for_s):
        """Returns at once. A new press of the same button replaces this one."""
        with self._lock:
            self.now_s()
            self.world.controls.press(button, for_s)

    def screen(self):
        with self._lock:
            return "\n".join(self.host.lcd.rows())

    def state(self, pin):
        return self._states.get(pin)

    def is_on(self, pin):
        return self.state(pin) == "on"

    def times_s(self, pin, states, since_s):
        """When the pin went into any of these states."""
        changes = (change for change in self.changes if change.at_s >= since_s)
        return [change.at_s for change in changes if change.pin == pin and change.state in states]

    def _read(self, address, length):
        with self._lock:
            self.now_s()
            return self.host.bus.chip(address).read(length)

    def _write(self, address, data):
        with self._lock:
            self.now_s()
            self.host.bus.chip(address).write(data)

    def _serve_pins(self):
        while True:
            with self._lock:
                levels, driven = self.machine.pins()
                self._pass_outputs(levels, driven)
                for pin, level in self._contacts.items():
                    if level() != levels[pin]:
                        self.machine.set_input(pin, not levels[pin])
                self._pass_pulses(levels)
                self._meter()
            time.sleep(_POLL_S)

    def _pass_outputs(self, levels, driven):
        now_s = self.now_s()
        for output in self._outputs:
            pin, state = output.pin, "floating"
            if pin in driven:
                state = "off" if levels[pin] == output.active_low else "on"
            if state != self._states.get(pin):
                self.changes.append(Change(now_s, pin, state))
                self._states[pin] = state
                # The board's resistor pulls a floating pin to off.
                self.world.set_level(pin, (state == "on") != output.active_low)

    def _pass_pulses(self, levels):
        """One edge at a time, each once the guest has followed the last, so that none is lost."""
        for axis in self.config.mount.axes.values():
            if axis.pulses:
                edges = self.world.reeds[axis.pulses.pin].edges()
                self._shaft_levels.extend(not closed for _, closed, _ in edges)
                if self._shaft_levels and levels[axis.pulses.pin] == levels[SHAFT_PIN]:
                    self.machine.set_input(SHAFT_PIN, self._shaft_levels.popleft())

    def _meter(self):
        unix_s = self.world.unix_s()
        is_due = not self.true_power_w or unix_s - self.true_power_w[-1][0] >= _METER_S
        if self.config.power and is_due:
            volts, amps = self.world.panel.point
            self.true_power_w.append((unix_s, volts * amps))


def _until_off(task):
    with suppress(ConnectionError):
        task()
