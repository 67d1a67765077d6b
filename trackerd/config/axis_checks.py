"""Checks on an axis that reach beyond its own keys, and whether it is calibrated."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from trackerd.config import header, schema
from trackerd.config.mounts import Axis, Mount
from trackerd.config.position import CHIP_ADDRESSES, TOP_PULSE_RATE_HZ, Inclinometer
from trackerd.config.source import Key, Problem
from trackerd.physics import gravity

RAIL_MARGIN_V = 0.03
OPEN_WIPER_V = 0.13  # an open wiper with a 1 MΩ pull-down rests at 95 mV
# Of the supply, for each degree: a ten-turn track geared down twice, and a whole track in 10°.
_SLOPES = (1 / 7200, 1 / 10)

_RTC_ADDRESS = 0x68


def impossible_slope(points: Sequence[tuple[float, float]], supply_v: float) -> str | None:
    """`points` are degrees and volts, in order."""
    for (low_deg, low_v), (high_deg, high_v) in pairwise(points):
        slope_v_deg = abs(high_v - low_v) / (high_deg - low_deg)
        if not _SLOPES[0] <= slope_v_deg / supply_v <= _SLOPES[1]:
            return (
                f"from {low_deg:g}° to {high_deg:g}° it changes by {1000 * slope_v_deg:.3g} mV "
                "a degree, which no potentiometer does"
            )
    return None


def why_uncalibrated(config: schema.Config, name: str) -> str | None:
    """The cause, and then the remedy as a second sentence."""
    if name == "roll" and _calibration_problem(config, "tilt"):
        remedy = "Run `trackerd calibrate tilt` first, because roll is measured on a flat frame"
    else:
        remedy = f"Run `trackerd calibrate {name}`"
    cause = _calibration_problem(config, name)
    return cause and f"{cause}. {remedy}"


def _calibration_problem(config: schema.Config, name: str) -> str | None:
    axis = config.mount.axes[name]
    unknown = "its angle is unknown"
    if axis.potentiometer:
        points = [(point.deg, point.volts) for point in axis.potentiometer.calibration or ()]
        return impossible_slope(points, config.analog.supply_v) if points else unknown
    if axis.timed:
        return None if axis.timed.increase_s and axis.timed.decrease_s else unknown
    if axis.pulses:
        return None if axis.pulses.counts else unknown
    if name == "roll" and shares_its_chip(config) and _calibration_problem(config, "tilt"):
        return "its chip also measures tilt, which has no calibration"
    directions = gravity_points(axis.inclinometer)
    return gravity.misfit(directions, level=name == "tilt") if len(directions) > 1 else unknown


def gravity_points(chip: Inclinometer | None) -> list[gravity.Point]:
    points = (chip and chip.calibration) or ()
    return sorted((point.deg, (point.g[0], point.g[1], point.g[2])) for point in points)


def shares_its_chip(config: schema.Config) -> bool:
    chips = [axis.inclinometer for axis in config.mount.axes.values() if axis.inclinometer]
    return len(chips) == 2 and chips[0].place(config.i2c.bus) == chips[1].place(config.i2c.bus)


def errors(mount: Mount, analog: schema.Analog) -> Iterator[Problem]:
    for name, axis in mount.axes.items():
        key = ("mount", name)
        for end in ("min_deg", "max_deg"):
            if name != "azimuth" and abs(getattr(axis, end)) > 90:
                yield Problem((*key, end), "must be from -90° to 90°, where 0° is flat.")
            if axis.potentiometer and axis.potentiometer.calibration:
                volts = axis.potentiometer.volts_at(getattr(axis, end))
                if not -1e-6 <= volts <= analog.supply_v + 1e-6:
                    yield Problem(
                        (*key, end),
                        f"is beyond the potentiometer, which would read {volts:.2f} V there. "
                        "Narrow the limits, or calibrate again.",
                    )
        if axis.duty and axis.duty.max_on_s < (least_s := 2 * axis.stall_window_s + 2):
            message = f"is too short to detect a stall at this speed. Use {least_s:.0f} s or more."
            yield Problem((*key, "duty", "max_on_s"), message)
        if axis.current and axis.current.max_a * axis.current.sense_ohm >= analog.supply_v:
            message = (
                "is more than the input can read, so an overcurrent would never be seen. "
                "Lower sense_ohm."
            )
            yield Problem((*key, "current", "max_a"), message)
        yield from _stroke(key, axis)


def _stroke(key: Key, axis: Axis) -> Iterator[Problem]:
    low, high = axis.cutouts.min_deg, axis.cutouts.max_deg
    if (low is not None and low >= axis.max_deg) or (high is not None and high <= axis.min_deg):
        yield Problem((*key, "cutouts"), "leave no travel between the limits.")
    counted = axis.timed or axis.pulses
    if not counted or low is None or high is None:
        return
    if any(not low < point.deg < high for point in counted.points):
        message = f"must lie between the cutouts, {low:g}° and {high:g}°."
        yield Problem((*key, axis.sensor, "points"), message)
    if axis.pulses and axis.pulses.counts:
        rate_hz = axis.pulses.counts * axis.speed_deg_s / (high - low)
        if rate_hz > TOP_PULSE_RATE_HZ:
            message = (
                f"makes {rate_hz:.0f} pulses a second, and {TOP_PULSE_RATE_HZ} is the most that "
                "is counted. Fit a divider, or use `timed`."
            )
            yield Problem((*key, "pulses", "counts"), message)


def inclinometers(mount: Mount, clock: schema.Clock, i2c: schema.I2c) -> Iterator[Problem]:
    for name, axis in mount.axes.items():
        if not (chip := axis.inclinometer):
            continue
        key = ("mount", name, "inclinometer")
        place = chip.place(i2c.bus)
        if name == "azimuth":
            message = "cannot measure an azimuth: gravity does not change as the post turns."
            yield Problem(key, f"{message} Use a potentiometer, pulses or timed.")
        if chip.i2c_address not in (usual := CHIP_ADDRESSES[chip.chip]):
            yield Problem((*key, "address"), f"must be {usual[0]:#x} or {usual[1]:#x}.")
        elif place == (i2c.bus, _RTC_ADDRESS) and clock.rtc != "none":
            advice = "Tie AD0 to 3.3 V and use 0x69, or give it a bus of its own."
            yield Problem((*key, "address"), f"is the RTC's address too. {advice}")


def _outputs(config: schema.Config) -> Iterator[tuple[Key, int, bool]]:
    """Each pin that switches power: its key, its number and whether it is active low."""
    for name, axis in config.mount.axes.items():
        for key in ("increase_pin", "decrease_pin", "enable_pin"):
            if (pin := getattr(axis.drive, key, None)) is not None:
                yield ("mount", name, "drive", key), pin, axis.drive.active_low
    relays = {
        ("mount", "master_relay"): config.mount.master_relay,
        ("cooling", "pump"): config.pump,
        ("cooling", "valve"): config.cooling.valve if config.cooling else None,
    }
    for place, relay in relays.items():
        if relay:
            yield (*place, "pin"), relay.pin, relay.active_low


def _limits_beyond_cutouts(name: str, axis: Axis) -> Iterator[Problem]:
    for end, way in (("min_deg", -1), ("max_deg", 1)):
        cutout_deg = getattr(axis.cutouts, end)
        if cutout_deg is not None and way * (getattr(axis, end) - cutout_deg) > 0:
            message = f"cannot be reached, because the cutout stops the axis at {cutout_deg:g}°."
            yield Problem(("mount", name, end), f"{message} Use {cutout_deg - way:g}.")


def warnings(config: schema.Config) -> Iterator[Problem]:
    for pin_key, pin, active_low in _outputs(config):
        if why := header.why_on_at_power_up(pin, active_low=active_low):
            yield Problem(pin_key, why)
    for name, axis in config.mount.axes.items():
        yield from _limits_beyond_cutouts(name, axis)
        if axis.limit_switches and (axis.timed or axis.pulses):
            message = "will be driven past each time that the axis homes on its cutout."
            yield Problem(
                ("mount", name, "limit_switches"), f"{message} Remove them from the config."
            )
        key = ("mount", name, axis.sensor)
        if why := why_uncalibrated(config, name):
            yield Problem(key, f"has no calibration, so the axis will not track: {why}.")
        elif axis.potentiometer:
            ends = [axis.potentiometer.volts_at(end) for end in (axis.min_deg, axis.max_deg)]
            if min(ends) < OPEN_WIPER_V or max(ends) > config.analog.supply_v - 2 * RAIL_MARGIN_V:
                message = (
                    "travels to the end of its track, where it reads the same as a broken wire."
                )
                yield Problem(key, message)
