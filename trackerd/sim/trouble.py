"""The faults that can be put into a simulation, as `NAME[:AXIS][@TIME][+DURATION]`."""

import re
from collections.abc import Sequence
from datetime import datetime
from difflib import get_close_matches
from math import inf
from typing import NamedTuple

from trackerd import text
from trackerd.config import checks
from trackerd.config.schema import Config
from trackerd.sim.board import SimHost

# What each needs in the config, with * for the axis.
NEEDS = {
    "stall": "mount.*",
    "wrong_direction": "mount.*",
    "feedback_lost": "mount.*",
    "feedback_jump": "mount.*",
    "runaway": "mount.*",
    "fuse": "mount.*",
    "obstruction": "mount.*",
    "slow": "mount.*",
    "fast": "mount.*",
    "current_wire": "mount.*.current",
    "brown_out": "mount.*.inclinometer",
    "limit_switch": "mount.*.limit_switches.max_pin",
    "overcurrent": "mount.*.current",
    "adc_lost": "",
    "adc_hang": "",
    "bus_lost": "",
    "supply_lost": "analog.supply_input",
    "thermistor": "cooling",
    "thermistor_short": "cooling",
    "thermistor_step": "cooling",
    "thermistor_stuck": "cooling",
    "panel_hot": "cooling",
    "tank_empty": "cooling.tank",
    "nozzles_blocked": "cooling.pump",
    "power_sensor": "power",
    "power_implausible": "power",
    "low_battery": "battery",
    "battery_sensor": "battery",
    "irradiance_sensor": "irradiance",
    "wind_sensor": "wind",
    "storm": "wind",
    "service_switch": "controls.service_switch",
    "display_lost": "controls.display",
    "clock": "",
    "offline": "",
    "clock_back": "",
    "clock_forward": "",
    "log_unwritable": "",
    "crash": "",
    "power_cut": "",
}
OUTAGES = frozenset({"crash", "power_cut"})  # the daemon is dead while one of these is on
RESTART_S = 5.0
_CLOCK_STEPS_S = {"clock_back": -3600, "clock_forward": 3600, "clock": -7 * 3600}
_FORM = re.compile(r"([\w-]+)(?::(\w+))?(?:@(.+?))??(?:\+([\d.]+[smhd]))?")


class Trouble(NamedTuple):
    """One fault, and when it is active."""

    name: str
    axis: str | None = None
    start_unix_s: float = -inf
    end_unix_s: float = inf


def parse(spec: str, config: Config, start: datetime) -> Trouble:
    """Raises ValueError, with a message for the user."""
    found = _FORM.fullmatch(spec.strip())
    if not found:
        raise ValueError(f"{spec!r} is not NAME[:AXIS][@TIME][+DURATION], like stall:tilt@10:30+5m")
    name = found[1].lower().replace("-", "_")
    axis = found[2]
    when = found[3]
    lasting = found[4]
    if name not in NEEDS:
        near = "".join(f"Did you mean {each}? " for each in get_close_matches(name, NEEDS, 1))
        raise ValueError(f"there is no fault {name!r}. {near}There are: {', '.join(NEEDS)}")
    if "*" in NEEDS[name]:
        axis = axis or next(iter(config.mount.axes), "AXIS")
    elif axis:
        raise ValueError(f"{name} is not a fault of one axis")
    needed = tuple(NEEDS[name].replace("*", axis or "").split("."))
    keys = (key for key, _ in checks.leaves(config.model_dump()))
    if NEEDS[name] and not any(key[: len(needed)] == needed for key in keys):
        raise ValueError(f"{name} needs {'.'.join(needed)} in the config")
    start_s = text.moment(when, start).timestamp() if when else start.timestamp()
    if name == "wrong_direction" and not when and config.mount.axes[axis or ""].drive.reversed:
        lasting = "0s"  # it has always been backwards, and the config knows
    if name == "crash":
        return Trouble(name, axis, start_s, start_s + RESTART_S)
    return Trouble(name, axis, start_s, start_s + text.seconds(lasting) if lasting else inf)


def switch(host: SimHost, name: str, axis: str | None, on: bool) -> None:
    world = host.world
    world.advance()
    world.spin_anemometer()
    world.angles_deg()  # so that what has happened until now happened without it
    troubles = world.axes[axis].trouble if axis else world.trouble
    if (name in troubles) == on:
        return
    if on and axis and name == "obstruction":
        world.axes[axis].put_obstruction(world.geometry.stows_deg(axis))
    if on:
        troubles.add(name)
    else:
        troubles.discard(name)
    host.system_error_s += _CLOCK_STEPS_S.get(name, 0) * (1 if on else -1)
    if name == "display_lost" and host.lcd:
        host.lcd.power_on()
    if name == "clock":
        host.bus.rtc.stopped = on
    for bus in host.buses.values():
        if name == "brown_out" and on and axis in bus.accelerometers:
            bus.accelerometers[axis].reset()
    for adc in host.bus.adcs.values():
        adc.hung = "adc_hang" in world.trouble


class Script:
    """Switches each trouble on and off at its time."""

    def __init__(self, host: SimHost, troubles: Sequence[Trouble]) -> None:
        self._host = host
        changes = [(t.start_unix_s, True, t) for t in troubles]
        changes += [(t.end_unix_s, False, t) for t in troubles]
        # One that lasts no time must be switched on before it is switched off.
        self._changes = sorted(changes, key=lambda change: (change[0], not change[1]), reverse=True)
        self.due_s = inf
        self.play()

    def play(self) -> None:
        world = self._host.world
        while self._changes and self._changes[-1][0] <= world.unix_s() + 0.001:
            _, on, trouble = self._changes.pop()
            switch(self._host, trouble.name, trouble.axis, on)
        self.due_s = self._changes[-1][0] - world.unix_offset_s if self._changes else inf
