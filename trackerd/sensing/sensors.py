"""Turns chip readings into checked values. A value that cannot be believed is None, and a fault."""

import errno
from math import inf

from trackerd.config import schema
from trackerd.config.checks import RAIL_MARGIN_V
from trackerd.config.mounts import Input
from trackerd.hardware.host import Host
from trackerd.hardware.rig import Rig
from trackerd.physics.thermistor import divider_ohm
from trackerd.safety.standing import Faults

_ADC_REST_S = 1.0  # a failing read can take 100 ms, so it is not tried for every channel
_SUPPLY_EVERY_S = 25.0  # and whenever a reading surprises
_SUPPLY_RANGE = (0.75, 1.25)
_PANEL_RANGE_C = (-45.0, 130.0)
_PANEL_STEP_C = 15.0
_PANEL_DRIFT_C_S = 0.01
_PANEL_COOLED_C = 10.0
_LONGEST_GAP_S = 100.0


class Meter:
    """Integrates power from one sample to the next, and never across a gap."""

    def __init__(self) -> None:
        self.power_w: float | None = None
        self.energy_wh = self.metered_s = self._at_s = 0.0

    def add(self, power_w: float | None, now_s: float) -> None:
        step_s = now_s - self._at_s
        if power_w is not None and self.power_w is not None and step_s <= _LONGEST_GAP_S:
            self.energy_wh += (power_w + self.power_w) / 2 * step_s / 3600
            self.metered_s += step_s
        self.power_w, self._at_s = power_w, now_s


class Sensors:
    def __init__(self, config: schema.Config, host: Host, rig: Rig, faults: Faults) -> None:
        self._now_s = host.monotonic_s
        self._rig = rig
        self._faults = faults
        self._adc_names = {address: f"{address:#x}" for address in rig.adcs}
        self._adc_rest_s = dict.fromkeys(rig.adcs, -inf)
        self._scale: float | None = 1.0
        self._supply_read_s = -inf
        self._good_c: tuple[float, float] | None = None
        self.panel_c: float | None = None
        self.voltage_v: float | None = None
        self.current_a: float | None = None
        self.irradiance_w_m2: float | None = None
        self.array, self.reference = Meter(), Meter()
        self.configure(config)

    def configure(self, config: schema.Config) -> None:
        self._config = config
        self.supply_v = config.analog.supply_v
        self._curve = config.cooling.thermistor.curve if config.cooling else None
        self._good_c = None

    def sample(self) -> None:
        self.read_panel()
        self.read_tank()
        self._read_power()
        self._read_light()

    def pressed(self, pin: int) -> bool:
        return self._rig.contacts[pin].is_active

    def volts(self, source: Input) -> float | None:
        address = source.address
        if self._now_s() < self._adc_rest_s[address]:
            return None
        adc = self._rig.adcs[address]
        try:
            try:
                volts = adc.volts(source.channel)
            except OSError as error:
                if error.errno == errno.ETIMEDOUT:
                    raise
                volts = adc.volts(source.channel)  # motor noise costs the odd transfer
        except OSError as error:
            self._adc_rest_s[address] = self._now_s() + _ADC_REST_S
            self._faults.report("adc_lost", self._adc_names[address], str(error.strerror))
            return None
        return volts if self._faults.recover("adc_lost", self._adc_names[address]) else None

    def ratiometric_volts(self, source: Input, *, afresh: bool = False) -> float | None:
        """What the input would read if the supply were exactly `analog.supply_v`."""
        if afresh or not self._scale or self._now_s() - self._supply_read_s > _SUPPLY_EVERY_S:
            self.read_supply()
        volts = self.volts(source)
        return None if volts is None or self._scale is None else volts * self._scale

    def at_rail(self, volts: float) -> bool:
        return not RAIL_MARGIN_V < volts < self.supply_v - RAIL_MARGIN_V

    def read_tank(self) -> None:
        cooling = self._config.cooling
        if cooling and cooling.tank:
            if self.pressed(cooling.tank.pin):
                self._faults.recover("tank_empty")
            else:
                self._faults.report("tank_empty", "", "the float switch shows no water")

    def read_panel(self) -> None:
        cooling, self.panel_c = self._config.cooling, None
        if not cooling:
            return
        found = self._thermistor_c(cooling.thermistor, afresh=False)
        if isinstance(found, str):  # an ADC that resets reads 0 V once
            found = self._thermistor_c(cooling.thermistor, afresh=True)
        if isinstance(found, str):
            self._faults.report("thermistor", "", found)
        elif found is not None:
            self._good_c = (found, self._now_s())
            if self._faults.recover("thermistor"):
                self.panel_c = found
            if found >= cooling.too_hot_c:
                detail = f"{found:.1f} °C, where the limit is {cooling.too_hot_c:g}"
                self._faults.report("panel_hot", "", detail)
            elif found < cooling.too_hot_c - _PANEL_COOLED_C:
                self._faults.recover("panel_hot")

    def _thermistor_c(self, thermistor: schema.Thermistor, afresh: bool) -> float | str | None:
        """The temperature, or what is wrong with it."""
        volts = self.ratiometric_volts(thermistor.input, afresh=afresh)
        if volts is None or self._curve is None:
            return None
        low_side = thermistor.position == "low_side"
        if self.at_rail(volts):
            cause = "shorted" if (volts < self.supply_v / 2) == low_side else "open"
            return f"its input is at {volts:.2f} V, so it is {cause}"
        ohm = divider_ohm(volts / self.supply_v, thermistor.series_ohm, low_side)
        temp_c = self._curve.temperature_c(ohm)
        if not _PANEL_RANGE_C[0] < temp_c < _PANEL_RANGE_C[1]:
            return f"it reads {temp_c:.0f} °C, which no panel reaches"
        if self._good_c:
            good_c, good_s = self._good_c
            # The allowance grows, since the real temperature moves on during a long fault.
            allowed_c = _PANEL_STEP_C + min(_PANEL_DRIFT_C_S * (self._now_s() - good_s), 45)
            if abs(temp_c - good_c) > allowed_c:
                return f"it stepped from {good_c:.0f} to {temp_c:.0f} °C"
        return temp_c

    def forget_panel(self) -> None:
        """Believes the next temperature, however far from the last."""
        self._good_c = None

    def read_supply(self) -> None:
        source = self._config.analog.supply_input
        self._supply_read_s = self._now_s()
        if source is None:
            return
        for _ in range(2):
            volts, self._scale = self.volts(source), None
            if volts is None:
                return
            if _SUPPLY_RANGE[0] < volts / self.supply_v < _SUPPLY_RANGE[1]:
                if self._faults.recover("supply_lost"):
                    self._scale = self.supply_v / volts
                return
        self._faults.report("supply_lost", "", f"{volts:.2f} V, expected {self.supply_v:g}")

    def _volts_and_amps(self, power: schema.Power, subject: str) -> tuple[float, float] | None:
        if isinstance(power, schema.AnalogPower):
            divided_v, sensed_v = self.volts(power.voltage.input), self.volts(power.current.input)
            if divided_v is None or sensed_v is None:
                return None
            if sensed_v < RAIL_MARGIN_V and power.current.zero_v > 4 * RAIL_MARGIN_V:
                self._faults.report("power_sensor", subject, "the current sensor gives 0 V")
                return None
            amps = (sensed_v - power.current.zero_v) / power.current.v_per_a
            found = divided_v * power.voltage.ratio, amps
        else:
            try:
                bus_v, shunt_v = self._rig.monitors[power.address].bus_and_shunt_v()
            except OSError as error:
                detail = f"{error.strerror} at {power.address:#x}"
                self._faults.report("power_sensor", subject, detail)
                return None
            found = bus_v, shunt_v / power.shunt_ohm
        self._faults.recover("power_sensor", subject)
        return found

    def _read_power(self) -> None:
        config = self._config
        if config.power:
            found = self._volts_and_amps(config.power, "array's")
            self.voltage_v, self.current_a = found or (None, None)
            self.array.add(found[0] * found[1] if found else None, self._now_s())
        if config.reference_panel:
            found = self._volts_and_amps(config.reference_panel.power, "reference panel's")
            self.reference.add(found[0] * found[1] if found else None, self._now_s())

    def _read_light(self) -> None:
        sensor, self.irradiance_w_m2 = self._config.irradiance, None
        if not sensor or (volts := self.volts(sensor.input)) is None:
            return
        light_w_m2, power_w = max(volts * sensor.w_m2_per_v, 0.0), self.array.power_w or 0.0
        # A broken wire reads as heavy cloud, which would keep the array flat for good.
        if light_w_m2 < 2 and power_w > 0.2 * self._config.array.rated_w:
            detail = f"it reads dark while the array gives {power_w:.0f} W"
            self._faults.report("irradiance_sensor", "", detail)
        elif self._faults.has("irradiance_sensor") and light_w_m2 < 2:
            return
        elif self._faults.recover("irradiance_sensor"):
            self.irradiance_w_m2 = light_w_m2
