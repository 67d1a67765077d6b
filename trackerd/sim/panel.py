"""A sheet of panels that heats up, gathers dust, is cooled by water, and gives power."""

from math import atan2, degrees, exp, hypot, inf

from trackerd.config.schema import Array
from trackerd.physics import dust, heat, pv, sky
from trackerd.physics.geometry import Vector, dot
from trackerd.physics.trough import Trough

_WET_STEP_S = 2.0
_DRY_KG_M2 = 1e-4


class Temperature:
    """The panel's temperature, as that of an unsprayed panel less what the water has taken off."""

    def __init__(self, array: Array, temp_c: float, wetting: heat.Wetting) -> None:
        self._noct_c = array.module.noct_c
        self._wetting = wetting
        self._film_kg_m2 = 0.0
        self._measured_c_s: float | None = None  # how fast a measured temperature is changing
        self.dry_c = temp_c
        self.cooled_c = 0.0

    def follow(self, measured_c: float | None, in_s: float) -> None:
        """The unsprayed panel will reach this temperature in `in_s`. With None, it is modelled."""
        self._measured_c_s = None if measured_c is None else (measured_c - self.dry_c) / in_s

    def step(self, step_s: float, light_w_m2: float, air: heat.Air, spray_kg_m2_s: float) -> None:
        loss = heat.loss_w_m2_k(self._noct_c, air.wind_m_s)
        left_s = step_s
        while left_s > 0 and (spray_kg_m2_s or self._film_kg_m2 > _DRY_KG_M2):
            part_s = min(left_s, _WET_STEP_S)
            self._step_dry(part_s, light_w_m2, air, loss)
            wet_c, self._film_kg_m2 = heat.wet_step(
                self.dry_c - self.cooled_c,
                self._film_kg_m2,
                spray_kg_m2_s,
                air,
                self._wetting,
                part_s,
            )
            self.cooled_c = self.dry_c - wet_c
            left_s -= part_s
        self._step_dry(left_s, light_w_m2, air, loss)

    def _step_dry(self, step_s: float, light_w_m2: float, air: heat.Air, loss: float) -> None:
        if self._measured_c_s is None:
            self.dry_c = heat.dry_step_c(self.dry_c, light_w_m2, air.temp_c, loss, step_s)
        else:
            self.dry_c += self._measured_c_s * step_s
        self.cooled_c *= exp(-loss * step_s / heat.CAPACITY_J_M2_K)


class Panel:
    """The modules. `point` is their operating point while they are connected."""

    def __init__(self, array: Array, temp_c: float, wetting: heat.Wetting | None = None) -> None:
        module = array.module
        self._diode = pv.fit(module.sheet).wired(array.modules_in_series, array.strings_in_parallel)
        self._cells = module.cells_in_series * array.modules_in_series
        self._area_m2 = array.area_m2
        self._wetting = wetting or heat.Wetting()
        self._light_w_m2 = 0.0
        self.temperature = Temperature(array, temp_c, self._wetting)
        self.dust_g_m2 = 0.0
        self.point = pv.Point(0.0, 0.0)
        self.energy_wh = 0.0
        self.cap_w = inf  # the most that the charge controller takes
        self.duty = 1.0  # of a PWM controller

    @property
    def temp_c(self) -> float:
        return self.temperature.dry_c - self.temperature.cooled_c

    @property
    def dry_temp_c(self) -> float:
        return self.temperature.dry_c

    def shine(self, light_w_m2: float) -> None:
        self._light_w_m2 = light_w_m2
        self._find_point()

    def step(
        self, step_s: float, air: heat.Air, rain_mm_h: float = 0.0, spray_l_min: float = 0.0
    ) -> None:
        spray_kg_m2_s = spray_l_min / 60 / self._area_m2
        self.temperature.step(step_s, self._light_w_m2, air, spray_kg_m2_s)
        water_mm = (rain_mm_h / 3600 + spray_kg_m2_s * self._wetting.capture) * step_s
        self.dust_g_m2 = dust.step_g_m2(self.dust_g_m2, water_mm, step_s)
        if self._light_w_m2:
            before_w = self.point.power_w
            self._find_point()
            self.energy_wh += self.duty * (before_w + self.point.power_w) / 2 * step_s / 3600

    def open_circuit_v(self) -> float:
        return self._lit().open_circuit_v()

    def _lit(self) -> pv.Diode:
        light_w_m2 = self._light_w_m2 * dust.transmission(self.dust_g_m2)
        return self._diode.at(light_w_m2, self.temp_c, self._cells)

    def _find_point(self) -> None:
        """The charge controller holds the maximum power point, or backs off toward open circuit."""
        diode = self._lit()
        self.point = diode.maximum_power()
        if self.point.power_w <= self.cap_w:
            return
        low_v, high_v = self.point.voltage_v, diode.open_circuit_v()
        for _ in range(14):
            volts = (low_v + high_v) / 2
            if volts * diode.current_a(volts) > self.cap_w:
                low_v = volts
            else:
                high_v = volts
        self.point = pv.Point(high_v, self.cap_w / high_v)


class Mirrors:
    """A V-trough."""

    def __init__(self, trough: Trough) -> None:
        self._trough = trough
        self._diffuse_gain = trough.diffuse_gain()

    def light_w_m2(
        self, light: sky.Light, sun: Vector, facing: Vector, across: Vector, above_w_m2: float
    ) -> float:
        beam, rest = sky.beam_and_diffuse_w_m2(light, sun, facing, above_w_m2)
        ahead, aside = dot(sun, facing), dot(sun, across)
        gain = self._trough.beam_gain(degrees(atan2(aside, ahead))) * hypot(ahead, aside)
        return beam * gain + rest * self._diffuse_gain
