"""Every sensor but the axes' own, and one sample of them all."""

from collections.abc import Callable

from trackerd import sun
from trackerd.config import schema
from trackerd.hardware.devices import Devices
from trackerd.safety.active_faults import Faults
from trackerd.sensing import light
from trackerd.sensing.analog import Analog
from trackerd.sensing.anemometer import Anemometer
from trackerd.sensing.battery import BatteryGuard
from trackerd.sensing.curtailment import Curtailment
from trackerd.sensing.power import Meter, Rating
from trackerd.sensing.temperature import Thermometer
from trackerd.sensing.wind import WindGuard
from trackerd.snapshot import Readings
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore


class Sensors:
    """Holds one object for each thing that is measured."""

    def __init__(
        self,
        config: schema.Config,
        devices: Devices,
        store: StateStore,
        faults: Faults,
        now_s: Callable[[], float],
        unix_s: Callable[[], float],
        log: Log,
    ) -> None:
        self._now_s = now_s
        self._unix_s = unix_s
        self._contacts = devices.contacts
        self._faults = faults
        self._light_w_m2: float | None = None
        analog = Analog(config.analog, devices.adcs, faults, now_s)
        self.analog = analog
        self.thermometer = Thermometer(analog, faults, now_s)
        self.array = Meter("array's", devices.monitors, analog, faults)
        self.reference = Meter("reference panel's", devices.monitors, analog, faults)
        self.curtailment = Curtailment(log)
        self.battery = BatteryGuard(analog, store, faults)
        self.wind = WindGuard(Anemometer(devices.counters, analog, faults, now_s()), store, log)
        self.configure(config)

    def configure(self, config: schema.Config) -> None:
        self.config = config
        self.thermometer.configure(config.cooling)
        self.wind.timer.set_at_once()
        self.curtailment.configure(config)

    def sample(self) -> None:
        """All but the wind and the battery, which keep their own times."""
        config = self.config
        self.thermometer.read()
        self.read_tank()
        if config.power:
            array = self.array
            panel_c = self.thermometer.panel_c
            suns = config.concentrator.trough.geometric_ratio if config.concentrator else 1.0
            rating = _rating(
                config, config.array.modules_in_series, config.array.strings_in_parallel * suns
            )
            array.read(config.power, rating, self._sun_elevation_deg, self._now_s())
            self.curtailment.judge(array.voltage_v, array.current_a, panel_c, self._now_s())
        if config.reference_panel:
            rating = _rating(config, 1, config.reference_panel.modules)
            self.reference.read(
                config.reference_panel.power, rating, self._sun_elevation_deg, self._now_s()
            )
        power_w = self.array.power_w or 0.0
        self._light_w_m2 = light.read_w_m2(config, self.analog, self._faults, power_w)

    def readings(self) -> Readings:
        return Readings(
            panel_temp_c=self.thermometer.panel_c,
            voltage_v=self.array.voltage_v,
            current_a=self.array.current_a,
            power_w=self.array.power_w,
            reference_power_w=self.reference.power_w,
            irradiance_w_m2=self._light_w_m2,
            wind_m_s=self.wind.speed_m_s,
            gust_m_s=self.wind.gust_m_s,
            battery_v=self.battery.volts,
            curtailed=self.curtailment.active,
        )

    def pressed(self, pin: int) -> bool:
        return self._contacts[pin].is_active

    def read_tank(self) -> None:
        cooling = self.config.cooling
        if cooling and cooling.tank:
            if self.pressed(cooling.tank.pin):
                self._faults.recover("tank_empty")
            else:
                self._faults.report("tank_empty", "", "the float switch shows no water")

    def _sun_elevation_deg(self) -> float:
        site = self.config.site
        return sun.position(self._unix_s(), site.latitude_deg, site.longitude_deg).elevation_deg


def _rating(config: schema.Config, in_series: float, in_parallel: float) -> Rating:
    module = config.array.module
    return Rating(module.v_oc_v * in_series, module.i_sc_a * in_parallel)
