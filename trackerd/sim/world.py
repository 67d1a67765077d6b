"""The array and its weather, seen from the pins and the chips' inputs."""

from collections.abc import Callable
from datetime import datetime, time
from functools import partial
from math import hypot, inf
from random import Random

from trackerd import mount, sun
from trackerd.config import meters, mounts, schema
from trackerd.physics import heat, planning, sky
from trackerd.physics.geometry import Vector, equator_azimuth_deg, normal, tilt_and_azimuth, toward
from trackerd.physics.weather import Weather
from trackerd.sim.battery import SimBattery
from trackerd.sim.controls import SimContacts
from trackerd.sim.flaws import Flaws
from trackerd.sim.mechanics import SimAxis
from trackerd.sim.panel import Mirrors, Panel
from trackerd.sim.reed import Reed, ShaftReed
from trackerd.sim.wiper import Wiper

_NO_WATER = {"tank_empty", "panel_hot", "nozzles_blocked"}
_GUST_S = 6.0
_STORM_M_S = 30.0
_HEAT_WAVE_C = 45.0
_SUPPLY_SHARE = 0.99


class World:
    """The sky is taken at the nearest minute, so `tick` is due at each half minute."""

    def __init__(
        self,
        config: schema.Config,
        weather: Weather,
        start_unix_s: float,
        now_s: Callable[[], float],
        wetting: heat.Wetting | None = None,
        flaws: Flaws | None = None,
    ) -> None:
        flaws = flaws or Flaws()
        self.flaws = flaws
        self.config = config
        self.weather = weather
        self.now_s = now_s
        self.unix_offset_s = start_unix_s - now_s()
        self.geometry = mount.geometry(config, flaws.north_error_deg)
        self.trouble: set[str] = set()
        self.controls = SimContacts(config.controls, self.trouble, now_s)
        self.levels: dict[int, bool] = {}
        # Unmeasured, a steady error would already be part of the calibration.
        self.supply_v = config.analog.supply_v * (
            _SUPPLY_SHARE if config.analog.supply_input else 1
        )
        self.axes: dict[str, SimAxis] = {}
        self.wipers: dict[str, Wiper] = {}
        self.reeds: dict[int, Reed] = {}
        for name, axis in config.mount.axes.items():
            self._build_axis(name, axis)
        self.pump = config.pump
        self.pump_is_on = False
        self.pump_on_s = 0.0
        self._valve = config.cooling.valve if config.cooling else None
        self._valve_is_open = self._valve is None
        self.battery = SimBattery(config.battery, flaws.battery) if config.battery else None
        if config.wind and isinstance(meter := config.wind.anemometer, meters.PulseAnemometer):
            self.reeds[meter.pin] = Reed(flaws.reed_bounces_s, lambda: self.spin_anemometer())
        self._pump_started_s = now_s()
        self._panel_s = self._pump_started_s
        self._spun_s = self._pump_started_s
        self._mirrors = Mirrors(config.concentrator.trough) if config.concentrator else None
        latitude_deg = config.site.latitude_deg
        self.fixed_tilt_deg = planning.best_tilt_deg(latitude_deg)
        self._fixed_facing = normal(self.fixed_tilt_deg, equator_azimuth_deg(latitude_deg))
        self._read_sky()
        self.panel = Panel(config.array, self.air.temp_c, wetting)
        self.panel.duty = flaws.power.pwm_duty if flaws.power.pwm_hz else 1.0
        self.fixed = Panel(config.array, self.air.temp_c)
        self._fixed_s = now_s()
        self._shine()
        self.due_s = self._next_half_minute_s()

    def _build_axis(self, name: str, axis: mounts.Axis) -> None:
        flaws = self.flaws
        now_s = self.now_s
        own = getattr(flaws.axes, name)
        random = Random(f"{flaws.seed} {name}")
        moving = SimAxis(axis, own, random, now_s)
        self.axes[name] = moving
        if axis.potentiometer:
            supply_v = self.config.analog.supply_v
            self.wipers[name] = Wiper(
                moving, axis.potentiometer, supply_v, own, flaws.mains_hz, random, now_s
            )
        if axis.pulses:
            self.reeds[axis.pulses.pin] = ShaftReed(
                moving, own.missed_pulse_share, flaws.reed_bounces_s, random, now_s
            )

    def unix_s(self) -> float:
        return self.now_s() + self.unix_offset_s

    def tick(self) -> None:
        self.spin_anemometer()
        self.advance()
        if self.unix_s() - self._minute_unix_s >= 29.999:
            now_s = self.now_s()
            self.fixed.step(now_s - self._fixed_s, self.air, self.conditions.rain_mm_h)
            self._charge(now_s - self._fixed_s)
            self._fixed_s = now_s
            self._read_sky()
            self._shine()
        self.due_s = self._next_half_minute_s()

    def advance(self, unless_within_s: float = 0.0) -> None:
        """Brings the panel up to this moment."""
        now_s = self.now_s()
        since_s = self._panel_s
        if now_s - since_s <= unless_within_s:
            return
        self._panel_s = now_s
        rain_mm_h = self.conditions.rain_mm_h
        wet_from_s = inf
        if self.pump and self.pump_is_on:
            self.pump_on_s += now_s - since_s
            if self._valve_is_open and not _NO_WATER & self.trouble:
                priming_s = self.flaws.priming_s
                priming_s = self.pump.priming_s if priming_s is None else priming_s
                wet_from_s = max(self._pump_started_s + priming_s, since_s)
        if wet_from_s > since_s:
            self.panel.step(min(wet_from_s, now_s) - since_s, self.air, rain_mm_h)
        if self.pump and wet_from_s < now_s:
            self.panel.step(now_s - wet_from_s, self.air, rain_mm_h, self.pump.flow_l_min)

    def local_time(self) -> time:
        return datetime.fromtimestamp(self.unix_s(), self.config.site.zone).time()

    def _charge(self, step_s: float) -> None:
        if self.battery:
            use_w = self.config.daemon.power_w
            use_w += sum(axis.config.power_w for axis in self.axes.values() if axis.way)
            use_w += self.pump.power_w if self.pump and self.pump_is_on else 0.0
            self.battery.step(step_s, self.panel.point.power_w * self.panel.duty, use_w)

    def angles_deg(self) -> dict[str, float]:
        """The true angles, which a wrong calibration makes differ from the axes' own."""
        flaws = self.flaws.axes
        return {n: getattr(flaws, n).true_deg(axis.angle_deg) for n, axis in self.axes.items()}

    def shine_if_moved(self) -> None:
        """The sky changes once a minute, but a swing shows in the power at once."""
        if any(abs(deg - self._lit_deg[name]) > 0.3 for name, deg in self.angles_deg().items()):
            self._shine()

    # Pins

    def set_level(self, pin: int, level: bool) -> None:
        if self.levels.get(pin) == level:
            return
        self.levels[pin] = level
        master = self.config.mount.master_relay
        powered = self.is_active(master.pin, master.active_low) if master else True
        for axis in self.axes.values():
            axis.command(self._way(axis.config.drive), powered)
        if self._valve and pin == self._valve.pin:
            self.advance()
            self._valve_is_open = self.is_active(pin, self._valve.active_low)
        if self.pump and pin == self.pump.pin:
            self.advance()
            self.pump_is_on = self.is_active(pin, self.pump.active_low)
            self._pump_started_s = self.now_s()

    def is_active(self, pin: int, active_low: bool) -> bool:
        return self.levels.get(pin) == (not active_low)  # a floating pin is pulled to off

    def contacts(self) -> dict[int, Callable[[], bool]]:
        """Each input pin's level."""
        found: dict[int, Callable[[], bool]] = {}

        def wire(pin: int | None, active_low: bool, active: Callable[[], bool]) -> None:
            if pin is not None:
                found[pin] = lambda: active() != active_low

        for axis in self.axes.values():
            if ends := axis.config.limit_switches:
                wire(ends.min_pin, not ends.normally_closed, partial(axis.switch_pressed, "min"))
                wire(ends.max_pin, not ends.normally_closed, partial(axis.switch_pressed, "max"))
        cooling = self.config.cooling
        if cooling and (tank := cooling.tank):
            wire(tank.pin, tank.active_low, lambda: "tank_empty" not in self.trouble)
        if cooling and cooling.wash and (rain := cooling.wash.rain):
            wire(rain.pin, rain.active_low, lambda: self.conditions.rain_mm_h > 0.2)
        return found | self.controls.levels

    def spin_anemometer(self) -> None:
        """Turns it through the time since the last call."""
        wind = self.config.wind
        since_s = self._spun_s
        now_s = self.now_s()
        self._spun_s = now_s
        if "wind_sensor" in self.trouble or not wind:
            return
        if isinstance(meter := wind.anemometer, meters.PulseAnemometer):
            rate_hz = self.wind_m_s((since_s + now_s) / 2) / meter.m_s_per_hz
            self.reeds[meter.pin].turn(rate_hz * (now_s - since_s), since_s, now_s)

    def _way(self, drive: mounts.HBridge | mounts.DirectionEnable) -> int:
        active = partial(self.is_active, active_low=drive.active_low)
        if isinstance(drive, mounts.HBridge):
            return int(active(drive.increase_pin)) - int(active(drive.decrease_pin))
        if not active(drive.enable_pin):
            return 0
        return 1 if active(drive.direction_pin) else -1

    # Weather

    def wind_m_s(self, at_s: float) -> float:
        if "storm" in self.trouble:
            return _STORM_M_S
        gusting = 0 <= at_s + self.unix_offset_s - self._minute_unix_s < _GUST_S
        return max(self.air.wind_m_s, self.conditions.gust_m_s if gusting else 0.0)

    def _next_half_minute_s(self) -> float:
        return ((self.unix_s() + 0.001) // 30 + 1) * 30 - self.unix_offset_s

    def _read_sky(self) -> None:
        site = self.config.site
        unix_s = (self.unix_s() + 30.001) // 60 * 60
        self._minute_unix_s = unix_s
        here = sun.position(unix_s, site.latitude_deg, site.longitude_deg)
        self.sun = here
        self.beam: Vector = toward(here.azimuth_deg, here.apparent_elevation_deg)
        self.conditions = self.weather.at(unix_s, here)
        self.air = self.conditions.air
        if "panel_hot" in self.trouble:
            self.air = heat.Air(self.air.temp_c + _HEAT_WAVE_C, 10.0, 0.0)
        self.above_w_m2 = sky.extraterrestrial_w_m2(unix_s)

    def _shine(self) -> None:
        light = self.conditions.light
        beam = self.beam
        above = self.above_w_m2
        if cap := self.flaws.power.cap:
            self.panel.cap_w = cap.watts if cap.covers(self.local_time()) else inf
        self._lit_deg: dict[str, float] = self.angles_deg()
        facing = self.geometry.facing(self._lit_deg)
        if self._mirrors:
            across = self.geometry.across(self._lit_deg)
            light_w_m2 = self._mirrors.light_w_m2(light, beam, facing, across, above)
        else:
            light_w_m2 = sky.on_panel_w_m2(light, beam, facing, above)
        if (shade := self.flaws.array_shade) and shade.covers(self.local_time()):
            light_w_m2 *= 1 - (1 - shade.light_share) * hypot(facing[0], facing[1])
        self.panel.shine(light_w_m2)
        self.fixed.shine(sky.on_panel_w_m2(light, beam, self._fixed_facing, above))
        if not self.axes and not self._mirrors:
            self._take_measured_panel()

    def _take_measured_panel(self) -> None:
        """A weather file's measured module stands for a fixed array that is not sprayed."""
        next_sky_unix_s = self._minute_unix_s + 30
        measured_c = None
        if self.conditions.module_temp_c is not None and "panel_hot" not in self.trouble:
            measured_c = self.weather.at(next_sky_unix_s, self.sun).module_temp_c
        for panel in (self.panel, self.fixed):
            panel.temperature.follow(measured_c, next_sky_unix_s - self.unix_s())
            if self.conditions.poa_w_m2 is not None:
                panel.shine(self.conditions.poa_w_m2)
                self.fixed_tilt_deg = round(tilt_and_azimuth(self.geometry.facing({}))[0])
