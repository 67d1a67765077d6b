"""The whole daemon in virtual time, with a watch on its pins that every scenario shares."""

import csv
from datetime import datetime
from math import inf
from pathlib import Path

import yaml
from click.testing import CliRunner

from trackerd import sun
from trackerd.cli import cli
from trackerd.config import load, source
from trackerd.physics import sky
from trackerd.physics.geometry import angle_between_deg, toward
from trackerd.physics.heat import Air
from trackerd.physics.weather import ClearSky, Conditions
from trackerd.sim import trouble
from trackerd.sim.flaws import Flaws
from trackerd.sim.virtual import Simulation, relocated

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "trackerd/config/reference.yaml"
PULSE_WIND = {"anemometer": {"pin": 16, "m_s_per_hz": 0.667}}
ANALOG_WIND = {"anemometer": {"input": {"address": 0x49, "channel": 1}, "m_s_per_v": 20}}
IRRADIANCE = {"input": {"address": 0x49, "channel": 0}, "w_m2_per_v": 500}


def example(name):
    return yaml.load((ROOT / f"config/{name}.yaml").read_text(), yaml.BaseLoader)


def config_text(**changes):
    """The reference, with `cooling__start_c=50` for cooling.start_c. None removes a key."""
    data = yaml.safe_load(REFERENCE.read_text())
    for key, value in changes.items():
        *parents, last = key.split("__")
        section = data
        for parent in parents:
            section = section.setdefault(parent, {})
        section[last] = value
        if value is None:
            del section[last]
    return yaml.safe_dump(data, sort_keys=False)


def make_config(**changes):
    return load.validate(source.parse(config_text(**changes), "test.yaml")).config


def site(latitude_deg, longitude_deg, timezone="UTC"):
    return {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "timezone": timezone}


def trackerd(*arguments, typed=None):
    return CliRunner().invoke(cli, [str(a) for a in arguments], typed, catch_exceptions=False)


def read_csv(*paths):
    return [row for path in paths for row in csv.DictReader(path.read_text().splitlines())]


class Dials:
    """A clear sky, until a test turns one of these."""

    def __init__(self, air_c=30.0, wind_m_s=2.0, clearness=None, rain_mm_h=0.0):
        self.air_c, self.wind_m_s = air_c, wind_m_s
        self.clearness, self.rain_mm_h = clearness, rain_mm_h

    def at(self, unix_s, here):
        light = ClearSky(0).at(unix_s, here).light
        if self.clearness is not None:
            beam, above = toward(*here[:2]), sky.extraterrestrial_w_m2(unix_s)
            light = sky.split(self.clearness * above * beam[2], beam, above)
        return Conditions(light, Air(self.air_c, 60, self.wind_m_s), self.rain_mm_h, 0.0)


class Array(Simulation):
    def __init__(
        self, folder, at="2021-06-15T10:00", weather=None, start=True, flaws=None, **changes
    ):
        changes.setdefault("tracking__check_aim", False)  # its swings would upset most scenarios
        config = relocated(make_config(**changes), folder)
        moment = datetime.fromisoformat(at)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=config.site.zone)
        self.weather = weather or Dials()
        super().__init__(
            config, self.weather, moment.timestamp(), flaws=Flaws.model_validate(flaws or {})
        )
        self.folder, self.events, self.changes = folder, [], []
        self.axes = self.world.axes
        self._set_level, self.world.set_level = self.world.set_level, self._watch_pin
        self._stopped_s = dict.fromkeys(self.axes, -inf)
        angles = {name: axis.config.park_deg for name, axis in self.axes.items()}
        for name, axis in self.axes.items():
            if self.world.sun.is_up:
                angles[name] = self.world.geometry.aim(name, self.world.beam, angles).deg
            axis.place(angles[name])
        if start:
            self.start()

    def start(self):
        super().start(self.events.append)

    def restart(self, down_s=5):
        """A crash: nothing is saved on the way out, and the kernel lets the pins go."""
        self.fail("crash")
        self.now_s += down_s
        self.mend("crash")

    def run(self, seconds):
        self.run_until(self.now_s + seconds)
        assert not [event for event in self.events if "job" in event]
        return self

    def until(self, condition, within_s, step_s=0.05):
        """Returns how long it took."""
        start_s = self.now_s
        while not condition():
            assert self.now_s - start_s < within_s, self.events[-5:]
            self.run(step_s)
        return self.now_s - start_s

    def fail(self, name, axis=None, on=True):
        trouble.switch(self.host, name, axis, on)
        if name in trouble.OUTAGES:
            self.follow_outages()
        self.wake(1.0)

    def mend(self, name, axis=None):
        self.fail(name, axis, on=False)

    def command(self, name, **arguments):
        self.wake()
        return self.daemon.execute({"command": name, **arguments})

    def drive(self, name, by_deg):
        """Starts a move, and returns once it is well under way."""
        self.command("jog", axis=name, by_deg=by_deg)
        self.until(lambda: self.axes[name].commanded, 10)
        return self.run(3).axes[name]

    def rows(self):
        return read_csv(*sorted((self.folder / "log").glob("*.csv")))

    def pulses(self):
        """Each pump pulse's start and length."""
        times = [at_s for at_s, pin, _ in self.changes if pin == self.world.pump.pin][1:]
        return [(on, off - on) for on, off in zip(times[::2], times[1::2], strict=False)]

    @property
    def mode(self):
        return self.daemon.loop.snapshot.order.mode

    @property
    def faults(self):
        return {fault.name for fault in self.daemon.loop.parts.faults.active}

    @property
    def raised(self):
        return [event["fault"] for event in self.events if event["level"] == "error"]

    @property
    def error_deg(self):
        place = self.config.site
        here = sun.position(self.world.unix_s(), place.latitude_deg, place.longitude_deg)
        facing = self.world.geometry.facing(self.world.angles_deg())
        return angle_between_deg(facing, toward(here.azimuth_deg, here.apparent_elevation_deg))

    def _watch_pin(self, pin, level):
        world, before = self.world, {name: axis.commanded for name, axis in self.axes.items()}
        if world.levels.get(pin) == level:
            return
        self._set_level(pin, level)
        self.changes.append((self.now_s, pin, level))
        for name, axis in self.axes.items():
            drive = axis.config.drive
            if drive.type == "h_bridge":
                pins = (drive.increase_pin, drive.decrease_pin)
                assert not all(world.is_active(each, drive.active_low) for each in pins)
            elif pin == drive.direction_pin:
                assert not world.is_active(drive.enable_pin, drive.active_low)
            if before[name] and not axis.commanded:
                self._stopped_s[name] = self.now_s
            elif axis.commanded != before[name]:
                assert self.now_s - self._stopped_s[name] >= axis.config.reverse_pause_s - 1e-6
