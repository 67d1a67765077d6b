"""The chips and sensors, judged from the status that the daemon gives or would give."""

from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Any

from trackerd.cli.findings import clocks, controls
from trackerd.cli.findings.finding import Finding, judge
from trackerd.cli.status import learnt_line
from trackerd.config import axis_checks
from trackerd.config.meters import PowerChip
from trackerd.config.schema import Config
from trackerd.control import status as daemon_status
from trackerd.control.warnings import about_wear
from trackerd.hardware.devices import Devices, analog_inputs
from trackerd.hardware.host import Host
from trackerd.safety.active_faults import Faults
from trackerd.safety.switches import Motor
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import Guards
from trackerd.sensing.position.opening import open_source
from trackerd.sensing.position.potentiometer import Wiper
from trackerd.sensing.position.source import Miss
from trackerd.sensing.sensors import Sensors
from trackerd.storage import events, state
from trackerd.storage.state import State, StateStore
from trackerd.text import figure

_NO_READING = "There is no reading. Repair the ADS1115 or the sensors' supply first."


def read(config: Config, host: Host) -> dict[str, Any]:
    """As much of the status as `check` needs, for when no daemon is running. Claims no output."""
    devices = Devices(config, host, inputs_only=True)
    log = events.Stamper().log
    now_s = host.monotonic_s
    saved = state.peek(Path(config.daemon.state_directory))
    try:
        store = StateStore(State(axes=saved.axes))
        faults = Faults(store, now_s, log)
        sensors = Sensors(config, devices, store, faults, now_s, host.system_time_s, log)
        sensors.sample()
        sensors.battery.read(config.battery, inf, now_s())
        axes = {
            name: _read_axis(config, name, devices, sensors, faults, host)
            for name in config.mount.axes
        }
        if config.wind and devices.counters:
            host.sleep(3)  # to count the anemometer's pulses
        sensors.wind.sample(config.wind, now_s())
        return {
            "faults": [
                fault._asdict() | {"message": fault.message(0, config.fitted)}
                for fault in faults.active
            ],
            "warnings": about_wear(config, saved),
            "axes": {n: axis | daemon_status.learnt(config, saved, n) for n, axis in axes.items()},
            "clock": clocks.read(config, host, devices.rtc),
            "controls": controls.read(config, devices, host),
            **sensors.readings()._asdict(),
        }
    finally:
        devices.close()


def _read_axis(
    config: Config, name: str, devices: Devices, sensors: Sensors, faults: Faults, host: Host
) -> dict[str, Any]:
    axis = config.mount.axes[name]
    if why := axis_checks.why_uncalibrated(config, name):
        faults.report("uncalibrated", name, why)
    Guards(name, axis, sensors, faults).read_switches()
    source = open_source(
        config, name, devices, sensors.analog, Motor(axis, {}, host.monotonic_s), host
    )
    reading: float | Miss = Miss.UNREAD
    if source and not isinstance(source, Counter):
        reading = source.read_deg(None, 0)
    if source and reading in (Miss.OPEN, Miss.SILENT):
        faults.report("feedback_lost", name, source.problem)
    return {
        "angle_deg": None if isinstance(reading, Miss) else reading,
        "wiper_v": source.volts if isinstance(source, Wiper) else None,
    }


def _shown(axis: dict[str, Any]) -> str:
    angle = figure(axis["angle_deg"], 1, "°")
    if axis["sensor"] == "potentiometer":
        return f"{figure(axis['wiper_v'], 3)} V, {angle}"
    if axis["sensor"] == "inclinometer":
        return f"{angle}, by gravity"
    if axis["angle_deg"] is None:
        angle = "angle unknown (the axis has not homed, or the daemon is not running)"
    return f"{angle}; by {'counting' if axis['sensor'] == 'pulses' else 'timing'}"


def _wear(config: Config, name: str, status: dict[str, Any]) -> Finding:
    axis = config.mount.axes[name]
    check = f"{name.title()} wear"
    shown = learnt_line(status["axes"][name])
    warnings = [f"{each}." for each in status["warnings"] if each.startswith(f"{name} ")]
    if axis.timed and not axis.current:
        warnings.append(
            "This axis has no angle sensor or `current` sensor, so trackerd cannot see a stall. "
            "Fit a fuse."
        )
    if warnings:
        return Finding(check, "warn", " ".join([f"{shown}.", *warnings] if shown else warnings))
    return Finding(check, "ok", shown or "nothing has been measured yet")


def check(config: Config, status: dict[str, Any]) -> Iterator[Finding]:
    faults = {(fault["name"], fault["subject"]): fault["message"] for fault in status["faults"]}

    def sensor(check: str, value: float | None, shown: str, *keys: tuple[str, str]) -> Finding:
        problem = " ".join(faults.pop(key) for key in keys if key in faults)
        return judge(check, shown, problem or (_NO_READING if value is None else None))

    for address in sorted({f"{each.address:#x}" for each in analog_inputs(config).values()}):
        yield sensor(f"ADS1115 {address}", 0, "answers", ("adc_lost", address))
    yield from clocks.check(status["clock"])
    faults.pop(("clock", ""), None)
    for name, axis in status["axes"].items():
        keys = [key for key in faults if key[1].partition(" ")[0] == name]
        value = axis["wiper_v"] if axis["sensor"] == "potentiometer" else 0
        yield sensor(f"{name.title()} axis", value, _shown(axis), *keys)
        yield _wear(config, name, status)
    if config.cooling:
        temp_c = status["panel_temp_c"]
        yield sensor("Thermistor", temp_c, figure(temp_c, 1, " °C"), ("thermistor", ""))
    if power := config.power:
        name = f"{power.sensor.upper()} {power.address:#x}" if isinstance(power, PowerChip) else ""
        volts, amps = status["voltage_v"], status["current_a"]
        shown = f"{figure(volts, 1)} V, {figure(amps, 2)} A"
        keys = [("power_sensor", "array's"), ("power_implausible", "array's")]
        yield sensor(name or "Power", volts, shown, *keys)
    for wanted, check, key, unit, fault in (
        (config.reference_panel, "Reference", "reference_power_w", " W", "power_sensor"),
        (config.irradiance, "Irradiance", "irradiance_w_m2", " W/m²", "irradiance_sensor"),
        (config.battery, "Battery", "battery_v", " V", "battery_sensor"),
        (config.wind, "Wind", "wind_m_s", " m/s", "wind_sensor"),
    ):
        if wanted:
            keys = [each for each in faults if each[0] == fault]
            value = status[key]
            shown = figure(value, 1, unit)
            if value is None and config.wind and key == "wind_m_s" and not keys:
                value = 0
                shown = "no value has come yet"
            if key == "battery_v" and config.battery and value and value < config.battery.low_v:
                detail = f"{shown} is under battery.low_v, so low-battery protection begins."
                yield Finding(check, "warn", detail)
            else:
                yield sensor(check, value, shown, *keys)
    if config.mount.axes and not config.wind:
        yield Finding(
            "Wind", "warn", "There is no anemometer. Run `trackerd stow` before each storm."
        )
    yield from controls.check(config, status.get("controls"))
    for (name, _), message in faults.items():
        yield Finding(name, "FAIL", message)
