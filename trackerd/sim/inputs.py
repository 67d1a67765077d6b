"""What the simulated world puts on each analogue input, and through each power sensor."""

from collections.abc import Callable
from functools import partial

from trackerd.config import meters, mounts, water
from trackerd.config.position import Input
from trackerd.physics import sky
from trackerd.physics.thermistor import Curve, divider_ratio
from trackerd.sim.battery import SimBattery
from trackerd.sim.chips import Output, open_input_v
from trackerd.sim.mechanics import SimAxis
from trackerd.sim.wiper import Wiper
from trackerd.sim.world import World


def analog(world: World) -> dict[Input, Callable[[], float]]:
    config = world.config
    found = dict[Input, Callable[[], float]]()
    if config.analog.supply_input:
        found[config.analog.supply_input] = partial(_supply_v, world)
    for name, axis in world.axes.items():
        if axis.config.potentiometer:
            found[axis.config.potentiometer.input] = partial(_wiper_v, world, world.wipers[name])
        if sense := axis.config.current:
            found[sense.input] = partial(_sense_v, axis, sense)
    if config.cooling:
        thermistor = config.cooling.thermistor
        found[thermistor.input] = partial(_thermistor_v, world, thermistor, thermistor.curve)
    if config.wind and isinstance(meter := config.wind.anemometer, meters.AnalogAnemometer):
        found[meter.input] = partial(_anemometer_v, world, meter)
    if config.irradiance:
        found[config.irradiance.input] = partial(_irradiance_v, world, config.irradiance)
    if config.battery and world.battery:
        found[config.battery.input] = partial(_battery_v, world, world.battery, config.battery)
    for power, output in metered(world):
        if isinstance(power, meters.AnalogPower):
            found[power.voltage.input] = partial(_divider_v, power.voltage, output)
            found[power.current.input] = partial(_current_v, world, power.current, output)
    return found


def metered(world: World) -> list[tuple[meters.Power, Output]]:
    """Each power sensor, and the volts and amps that it sees."""
    config = world.config
    found = list[tuple[meters.Power, Output]]()
    if config.power:
        found.append((config.power, partial(_array, world)))
    if config.reference_panel:
        found.append(
            (config.reference_panel.power, partial(_reference, world, config.reference_panel))
        )
    return found


def _array(world: World, averaged: bool) -> tuple[float, float]:
    world.advance(0.5)
    world.shine_if_moved()
    flaws = world.flaws.power
    volts, amps = world.panel.point
    battery_v = world.config.power.battery_side_v if world.config.power else None
    if battery_v or flaws.load_a:
        watts = volts * amps
        volts = 1.05 * (battery_v or 12)
        amps = watts / volts - flaws.load_a
    if flaws.pwm_hz:
        on_share = flaws.pwm_duty
        if not averaged:
            # Its oscillator is not the Pi's, and is a little off its stated rate.
            on_share = float(world.now_s() * flaws.pwm_hz * 1.0037 % 1 < flaws.pwm_duty)
        amps *= on_share
        if not flaws.sensor_on_battery_side:
            volts += (world.panel.open_circuit_v() - volts) * (1 - on_share)
    amps *= -flaws.shunt_share if flaws.reversed else flaws.shunt_share
    if "power_implausible" in world.trouble or flaws.vbus_open:
        volts = 0.0
    return volts, amps


def _reference(world: World, panel: meters.ReferencePanel, averaged: bool) -> tuple[float, float]:
    array = world.config.array
    volts, amps = world.fixed.point
    return volts / array.modules_in_series, amps / array.strings_in_parallel * panel.modules


def _supply_v(world: World) -> float:
    return 0.0 if "supply_lost" in world.trouble else world.supply_v


def _wiper_v(world: World, wiper: Wiper) -> float:
    return wiper.volts(_supply_v(world))


def _sense_v(axis: SimAxis, sense: mounts.MotorCurrent) -> float:
    return axis.current_a(sense.max_a) * sense.sense_ohm


def _thermistor_v(world: World, thermistor: water.Thermistor, curve: Curve) -> float:
    world.advance(0.5)
    ohm = curve.resistance_ohm(world.panel.temp_c)
    if world.trouble:
        ways = {"thermistor": 1e12, "thermistor_short": 0.0}
        ways["thermistor_stuck"] = curve.resistance_ohm(80)
        ways["thermistor_step"] = curve.resistance_ohm(-20)
        ohm = next((ways[name] for name in ways if name in world.trouble), ohm)
    low_side = thermistor.position == "low_side"
    return divider_ratio(ohm, thermistor.series_ohm, low_side) * _supply_v(world)


def _anemometer_v(world: World, meter: meters.AnalogAnemometer) -> float:
    if "wind_sensor" in world.trouble:
        return open_input_v(world.flaws.pull_down_ohm)
    return meter.zero_v + world.wind_m_s(world.now_s()) / meter.m_s_per_v


def _irradiance_v(world: World, sensor: meters.Irradiance) -> float:
    if "irradiance_sensor" in world.trouble:
        return open_input_v(world.flaws.pull_down_ohm)
    light = world.conditions.light
    shade = world.flaws.sensor_shade
    light_w_m2 = light.ghi_w_m2
    if sensor.plane == "panel":
        facing = world.geometry.facing(world.angles_deg())
        light_w_m2 = sky.on_panel_w_m2(light, world.beam, facing, world.above_w_m2)
    if shade and shade.covers(world.local_time()):
        light_w_m2 *= shade.light_share
    return light_w_m2 / sensor.w_m2_per_v


def _battery_v(world: World, battery: SimBattery, config: meters.Battery) -> float:
    if "battery_sensor" in world.trouble:
        return open_input_v(10_000)  # the divider's lower resistor
    loaded = world.pump_is_on or any(axis.way for axis in world.axes.values())
    return battery.volts(loaded=loaded, flat="low_battery" in world.trouble) / config.ratio


def _divider_v(divider: meters.VoltageDivider, output: Output) -> float:
    return output(False)[0] / divider.ratio


def _current_v(world: World, sensor: meters.CurrentSensor, output: Output) -> float:
    if "power_sensor" in world.trouble:
        return open_input_v(world.flaws.pull_down_ohm)
    return sensor.zero_v + output(False)[1] * sensor.v_per_a
