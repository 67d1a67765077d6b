"""Replays the daemon's cooling rule and trial pauses on the simulator's panel, without the rest.

A week takes a fraction of a second, so that the estimate can be scored on many runs.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from math import exp, inf, sqrt
from random import Random
from typing import NamedTuple

from trackerd import cooling, mount, sun
from trackerd.analysis.logs import NUMBERS, Sample
from trackerd.config.schema import Config
from trackerd.control.pauses import TrialPauses
from trackerd.physics import heat, pv, sky
from trackerd.physics.geometry import toward
from trackerd.physics.weather import Conditions, Weather
from trackerd.sim.panel import Temperature
from trackerd.snapshot import PumpState, Readings

_CHECK_S = 15
_WATCH_S = 2.0  # how often the daemon reads the temperature during a pulse
_NOISE_C = 0.03
_SLOW_PART_S = 1500.0


class Minute(NamedTuple):
    """The weather in the minute that ends at `unix_s`."""

    unix_s: float
    sun: sun.Sun
    air: heat.Air
    light_w_m2: float
    measured_c: float | None


class Build(NamedTuple):
    """How the replayed array differs from its config."""

    wetting: heat.Wetting = heat.Wetting()
    noct_c: float = 45.0  # a panel that runs hotter also warms up more slowly
    sensor_lag_s: float = 0.0
    slow_share: float = 0.0  # of the cooling, which comes and goes with a second time constant
    has_water: bool = True


class RoughModule:
    """Adds a made-up measured module to any weather. It shares no code with the simulator's panel.

    The wind comes in gusts, the cells exchange heat with a heavy frame, and the sensor lags.
    """

    def __init__(self, weather: Weather, seed: int) -> None:
        self._weather = weather
        self._random = Random(seed)
        self._gust = 0.0
        self._breeze = 0.0
        self._cloud = 0.0
        self._unix_s: float | None = None
        self._cells_c = self._frame_c = self._sensor_c = self._light_w_m2 = 0.0

    def at(self, unix_s: float, here: sun.Sun) -> Conditions:
        found = self._weather.at(unix_s, here)
        if self._unix_s is None:
            self._unix_s = unix_s
            self._cells_c = self._frame_c = self._sensor_c = found.air.temp_c
        while self._unix_s < unix_s:
            self._unix_s += 30
            self._step(found, 30)
        return found._replace(module_temp_c=self._sensor_c, poa_w_m2=self._light_w_m2)

    def _step(self, found: Conditions, step_s: float) -> None:
        self._gust = self._wander(self._gust, step_s / 150)
        self._breeze = self._wander(self._breeze, step_s / 3000)
        self._cloud = self._wander(self._cloud, step_s / 900)
        self._light_w_m2 = found.light[0] * min(max(1.3 - 0.5 * self._cloud, 0.3), 1.0)
        wind_m_s = found.air.wind_m_s * exp(0.5 * self._gust + 0.4 * self._breeze)
        to_air_w_m2 = (17 + 4 * wind_m_s) * (self._cells_c - found.air.temp_c)
        to_frame_w_m2 = 6 * (self._cells_c - self._frame_c)
        self._cells_c += (0.85 * self._light_w_m2 - to_air_w_m2 - to_frame_w_m2) * step_s / 9000
        self._frame_c += to_frame_w_m2 * step_s / 8000
        self._sensor_c += (self._cells_c - self._sensor_c) * (1 - exp(-step_s / 60))

    def _wander(self, value: float, forgotten: float) -> float:
        kept = exp(-forgotten)
        return kept * value + self._random.gauss(0, sqrt(1 - kept**2))


def daylight(config: Config, weather: Weather, start_s: float, days: int) -> list[Minute]:
    """The minutes with the sun up, on the config's fixed mount."""
    facing = mount.geometry(config).facing({})
    found = []
    for unix_s in range(round(start_s) + 60, round(start_s) + days * 86400, 60):
        here = sun.position(unix_s, config.site.latitude_deg, config.site.longitude_deg)
        if not here.is_up:
            continue
        middle = weather.at(unix_s - 30, here)
        light_w_m2 = middle.poa_w_m2
        if light_w_m2 is None:
            beam = toward(here.azimuth_deg, here.apparent_elevation_deg)
            above_w_m2 = sky.extraterrestrial_w_m2(unix_s)
            light_w_m2 = sky.on_panel_w_m2(middle.light, beam, facing, above_w_m2)
        measured_c = weather.at(unix_s, here).module_temp_c
        found.append(Minute(unix_s, here, middle.air, light_w_m2, measured_c))
    return found


class Replay:
    """One run. `true_net_wh` is complete once `rows` has been read to its end."""

    def __init__(self, config: Config, build: Build, seed: int) -> None:
        assert config.cooling
        assert config.cooling.pump
        self._config = config
        self._cooling = config.cooling
        self._pump = config.cooling.pump
        self._build = build
        self._random = Random(seed)
        module = config.array.module
        self._cells = module.cells_in_series
        self._diode = pv.fit(module.sheet)
        self._modules = config.array.modules_in_series * config.array.strings_in_parallel
        array = config.array.model_copy(
            update={"module": module.model_copy(update={"noct_c": build.noct_c})}
        )
        self._panel = Temperature(array, 25.0, build.wetting)
        self._flow_kg_m2_s = build.has_water * self._pump.flow_l_min / 60 / array.area_m2
        self._slow_c = 0.0
        self._sensed_c = 0.0  # the cooling that has reached the thermistor
        self._pauses = TrialPauses()
        self._memory = cooling.Memory()
        self._now_s = 0.0
        self._pulse = cooling.Spray(-inf, 0.0)
        self._pump_s = 0.0
        self._morning_pump_s = 0.0
        self.true_net_wh = 0.0

    def rows(self, minutes: Iterable[Minute]) -> Iterator[Sample]:
        for minute in minutes:
            if minute.unix_s - self._now_s > 60:
                self._start_day(minute)
            pump_before_s = self._pump_s
            paused_before_s = self._pauses.total_s(self._now_s)
            self._panel.follow(minute.measured_c, 60)
            dry_c = cooled_c = 0.0
            for _ in range(60 // _CHECK_S):
                self._check(minute)
                dry_c += self._panel.dry_c * _CHECK_S / 60
                cooled_c += self._cooled_c() * _CHECK_S / 60
            power_w = self._power_w(minute, dry_c - cooled_c)
            pump_s = self._pump_s - pump_before_s
            pump_wh = pump_s * self._pump.power_w / 3600
            if cooled_c > 0.01:
                self.true_net_wh += (power_w - self._power_w(minute, dry_c)) / 60
            self.true_net_wh -= pump_wh
            cells = {
                "interval_s": 60.0,
                "panel_temp_c": round(self._reading_c(), 1),
                "power_w": power_w,
                "energy_wh": power_w / 60,
                "pump_on_s": pump_s,
                "pump_energy_wh": pump_wh,
                "trial_pause_s": round(self._pauses.total_s(self._now_s) - paused_before_s),
            }
            time = datetime.fromtimestamp(minute.unix_s, self._config.site.zone)
            numbers = [cells.get(name) for name in NUMBERS]
            yield Sample(time=time, mode="fixed", faults="", numbers=numbers)

    def _start_day(self, minute: Minute) -> None:
        self._now_s = minute.unix_s - 60
        self._morning_pump_s = self._pump_s
        self._panel.dry_c = minute.air.temp_c
        self._panel.cooled_c = 0.0
        self._memory = cooling.Memory()

    def _power_w(self, minute: Minute, cell_c: float) -> float:
        diode = self._diode.at(minute.light_w_m2, cell_c, self._cells)
        return self._modules * diode.maximum_power().power_w

    def _cooled_c(self) -> float:
        share = self._build.slow_share
        return (1 - share) * self._panel.cooled_c + share * self._slow_c

    def _reading_c(self) -> float:
        return self._panel.dry_c - self._sensed_c + self._random.gauss(0, _NOISE_C)

    def _check(self, minute: Minute) -> None:
        """The cool job, and what the sprinkler does until the next."""
        next_s = self._now_s + _CHECK_S
        panel_c = self._reading_c()
        self._pauses.watch(self._config, panel_c, self._now_s)
        spray = self._decide(minute, panel_c)
        if spray and spray.start_s < next_s:
            self._pass(minute, spray.start_s - self._now_s)
            if self._pauses.is_due(self._config, panel_c):
                self._pauses.begin(self._now_s)
            else:
                self._pauses.note_pulse(self._config, panel_c, self._now_s, self._now_s)
                self._pulse = spray
        while (left_s := min(sum(self._pulse), next_s) - self._now_s) > 0:
            priming_s = self._pulse.start_s + self._pump.priming_s - self._now_s
            step_s = min(left_s, priming_s if priming_s > 0 else _WATCH_S)
            self._pass(minute, step_s, 0.0 if priming_s > 0 else self._flow_kg_m2_s)
            self._pump_s += step_s
            if self._reading_c() <= self._cooling.stop_c:
                self._pulse = self._pulse._replace(for_s=self._now_s - self._pulse.start_s)
        self._pass(minute, next_s - self._now_s)
        self._now_s = next_s

    def _decide(self, minute: Minute, panel_c: float) -> cooling.Spray | None:
        if panel_c < self._cooling.stop_c and not self._memory.cooling:
            lowest_c = min(self._memory.lowest_c, panel_c)
            self._memory = self._memory._replace(lowest_c=lowest_c)
            return None
        pump = PumpState(
            is_on=sum(self._pulse) > self._now_s,
            end_s=sum(self._pulse),
            water_l=self._pump.water_l(self._pump_s - self._morning_pump_s),
            trial_end_s=self._pauses.end_s,
        )
        power_w = 0.9 * self._config.array.rated_w * minute.light_w_m2 / 1000
        readings = Readings(panel_temp_c=panel_c, power_w=power_w)
        decision = cooling.decide(
            self._config, self._memory, readings, pump, minute.sun, self._now_s, self._now_s
        )
        self._memory = decision.memory
        return decision.spray

    def _pass(self, minute: Minute, step_s: float, spray_kg_m2_s: float = 0.0) -> None:
        if step_s <= 0:
            return
        self._now_s += step_s
        self._panel.step(step_s, minute.light_w_m2, minute.air, spray_kg_m2_s)
        self._slow_c += (self._panel.cooled_c - self._slow_c) * step_s / _SLOW_PART_S
        lag_s = self._build.sensor_lag_s
        followed = 1 - exp(-step_s / lag_s) if lag_s else 1.0
        self._sensed_c += (self._cooled_c() - self._sensed_c) * followed
