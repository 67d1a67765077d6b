"""Checks that span sections. Each runs when the sections that it names are themselves valid."""

from collections.abc import Callable, Iterator
from math import sqrt
from typing import Any

from trackerd.config import axis_checks, meters, schema, water
from trackerd.config.mounts import Mount, SingleAxis
from trackerd.config.network import Mqtt
from trackerd.config.site import Site
from trackerd.config.source import Key, Problem, dotted
from trackerd.physics import pv, trough

_CHARGING_SHARE = 1.3  # of a battery's nominal voltage: 15.6 V, while a 12 V one is equalised
_SUN_DEG_S = 1 / 240


def leaves(data: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    if isinstance(data, dict):
        for name, value in data.items():
            yield from leaves(value, (*key, name))
    elif data is not None:
        yield key, data


def _whole(value: Any) -> int | None:
    text = str(value).lower().removeprefix("gpio").removeprefix("bcm").strip()
    try:
        return int(text, 16 if text.startswith("0x") else 10)
    except ValueError:
        return None


def shared_wires(data: dict[str, Any]) -> Iterator[Problem]:
    """Pins, inputs and addresses used twice. It reads the raw data, so other errors hide none."""
    values = dict(leaves(data))
    users = {"GPIO 2": "the I2C bus", "GPIO 3": "the I2C bus"}
    if _whole(values.get(("i2c", "bus"), 1)) != 1:
        users.clear()
    for key, value in values.items():
        number = _whole(value)
        if number is None:
            continue
        if str(key[-1]).endswith("pin"):
            wire = f"GPIO {number}"
        elif key[-1] == "channel":
            address = _whole(values.get((*key[:-1], "address"), 0x48)) or 0
            wire = f"channel {number} of {address:#x}"
        else:
            continue
        if wire in users:
            yield Problem(key, f"{wire} is already used by {users[wire]}. Choose another.")
        users.setdefault(wire, dotted(key))
    chips = {
        _whole(values.get((*key[:-1], "address"), 0x48)): "an ADS1115"
        for key in values
        if key[-1] == "channel"
    }
    for key, value in values.items():
        if key[-1] == "sensor" and str(value).lower().startswith("ina"):
            place = (*key[:-1], "address")
            address = _whole(values.get(place, 0x40)) or 0
            if address in chips:
                message = f"{address:#x} is already used by {chips[address]}. Choose another."
                yield Problem(place, message)
            chips[address] = dotted(key[:-1])


def _clock(clock: schema.Clock) -> Iterator[Problem]:
    if clock.rtc == "none" and not clock.use_ntp:
        yield Problem(
            ("clock", "use_ntp"), "leaves no source of time. Set clock.rtc, or allow NTP."
        )


def _sensor_range(
    key: Key, power: meters.Power, volts: float, amps: float, watts: float, analog: schema.Analog
) -> Iterator[Problem]:
    highest = "the open-circuit voltage reaches {:.1f} V on a cold morning (site.coldest_c)"
    if power.battery_side_v:
        volts = _CHARGING_SHARE * power.battery_side_v
        amps = max(amps, watts / power.battery_side_v)
        highest = "the battery reaches {:.1f} V while it charges"
    if isinstance(power, meters.AnalogPower):
        most_v = power.voltage.ratio * analog.supply_v
        place = (*key, "voltage", "ratio")
        advice = "Use a larger divider"
    else:
        most_v = meters.CHIP_LIMITS_V[power.sensor][0]
        place = (*key, "sensor")
        advice = "Use `sensor: analog`"
        if volts <= meters.CHIP_LIMITS_V["ina228"][0]:
            advice = "Use an ina228 (85 V) or `sensor: analog`"
    if volts > most_v:
        yield Problem(place, f"takes {most_v:g} V at most, but {highest.format(volts)}. {advice}.")
    scale = power.current_scale(analog.supply_v)
    if amps > scale.most_a:
        message = f"measures {scale.most_a:.3g} A at most, but the panels give {amps:.3g} A."
        yield Problem((*key, *scale.key), f"{message} Use a lower value.")


def _power(
    power: meters.Power | None,
    reference_panel: meters.ReferencePanel | None,
    array: schema.Array,
    site: Site,
    analog: schema.Analog,
) -> Iterator[Problem]:
    volts, amps = pv.cold_open_circuit_v(array.module.sheet, site.coldest_c), array.module.i_mp_a
    if power:
        series, parallel = array.modules_in_series, array.strings_in_parallel
        yield from _sensor_range(
            ("power",), power, volts * series, amps * parallel, array.rated_w, analog
        )
    if reference_panel:
        key = ("reference_panel", "power")
        amps = amps * reference_panel.modules
        watts = amps * array.module.v_mp_v
        yield from _sensor_range(key, reference_panel.power, volts, amps, watts, analog)


def _wind(wind: meters.Wind | None, analog: schema.Analog, mqtt: Mqtt | None) -> Iterator[Problem]:
    if wind and isinstance(wind.anemometer, meters.TopicAnemometer) and not mqtt:
        yield Problem(("wind", "anemometer", "topic"), "needs a broker. Add an `mqtt` section.")
    if wind and mqtt and getattr(wind.anemometer, "topic", None) == f"{mqtt.topic}/wind":
        message = (
            "is this tracker's own topic. Give the topic of the tracker that has the anemometer."
        )
        yield Problem(("wind", "anemometer", "topic"), message)
    if wind and isinstance(meter := wind.anemometer, meters.AnalogAnemometer):
        most_m_s = (analog.supply_v - meter.zero_v) * meter.m_s_per_v
        if most_m_s <= wind.stow_m_s:
            message = f"can never be reached: the anemometer reads {most_m_s:.1f} m/s at most."
            yield Problem(("wind", "stow_m_s"), f"{message} Check m_s_per_v.")


def _overcast(tracking: schema.Tracking, irradiance: meters.Irradiance | None) -> Iterator[Problem]:
    if tracking.overcast and not irradiance:
        yield Problem(("tracking", "overcast"), "needs a sensor. Add an `irradiance` section.")


def _cooling(cooling: water.Cooling | None) -> Iterator[Problem]:
    if not cooling:
        return
    if cooling.wash and not cooling.pump:
        yield Problem(("cooling", "wash"), "needs water. Add `cooling.pump`.")
    if cooling.valve and not cooling.pump:
        message = "needs a pump. If there is only a valve, give its pin as `cooling.pump`."
        yield Problem(("cooling", "valve"), message)
    if cooling.not_before and cooling.not_after and cooling.not_before >= cooling.not_after:
        yield Problem(("cooling", "not_after"), "must be later than not_before.")


def _battery(battery: meters.Battery | None, analog: schema.Analog) -> Iterator[Problem]:
    if battery and battery.resume_v >= (most_v := battery.ratio * analog.supply_v):
        message = f"can never be reached: the input reads {most_v:.1f} V at most. Raise the ratio."
        yield Problem(("battery", "resume_v"), message)


def _snow(tracking: schema.Tracking, cooling: water.Cooling | None) -> Iterator[Problem]:
    if tracking.snow_below_c is not None and not cooling:
        message = "needs a temperature. Add `cooling.thermistor`."
        yield Problem(("tracking", "snow_below_c"), message)


def _concentrator(
    concentrator: schema.Concentrator | None, mount: Mount, tracking: schema.Tracking
) -> Iterator[Problem]:
    if not concentrator:
        return
    accept_deg = concentrator.acceptance_deg
    low, high = trough.mirror_angle_range_deg(accept_deg)
    if not low <= concentrator.mirror_angle_deg <= high:
        message = (
            f"must be from {low:g}° to {high:g}° to light the panel evenly at ±{accept_deg:g}°."
        )
        yield Problem(("concentrator", "mirror_angle_deg"), message)
    if mount.type in ("fixed", "azimuth_only") or (
        isinstance(mount, SingleAxis) and mount.backtracking
    ):
        message = "needs a mount that keeps facing the sun: two axes, or one with no backtracking."
        yield Problem(("concentrator",), message)
        return
    dead_band_deg = max(axis.dead_band_deg for axis in mount.axes.values())
    most_deg = accept_deg / sqrt(len(mount.axes)) - dead_band_deg
    if tracking.tolerance_deg > most_deg:
        advice = f"Use {most_deg - 0.005:.2f}° or less" if most_deg > 0.1 else "Lower dead_band_deg"
        yield Problem(
            ("tracking", "tolerance_deg"),
            f"lets the sun out of the concentrator's ±{accept_deg:g}°, with the axes' "
            f"{dead_band_deg:g}° dead band. {advice}.",
        )
    elif tracking.interval_s * _SUN_DEG_S > tracking.tolerance_deg:
        yield Problem(
            ("tracking", "interval_s"),
            "lets the sun out of the concentrator between moves. "
            f"Use {tracking.tolerance_deg / _SUN_DEG_S:.0f} s or less.",
        )


ERRORS: tuple[Callable[..., Iterator[Problem]], ...] = (
    _clock,
    axis_checks.errors,
    axis_checks.inclinometers,
    _power,
    _wind,
    _overcast,
    _cooling,
    _battery,
    _snow,
    _concentrator,
)


def warnings(config: schema.Config) -> Iterator[Problem]:
    yield from axis_checks.warnings(config)
    if config.tracking.snow_below_c is not None and not config.wind:
        message = (
            "keeps the panel steep all night, and with no `wind` section nothing will stow it."
        )
        yield Problem(("tracking", "snow_below_c"), message)
    if (cooling := config.cooling) and cooling.pump and cooling.spray_s < cooling.pump.priming_s:
        yield Problem(("cooling", "spray_s"), "ends before the water arrives (pump.priming_s).")
    if config.concentrator and not config.cooling:
        yield Problem(
            ("concentrator",), "has no `cooling.thermistor`, so trackerd cannot detect overheating."
        )
